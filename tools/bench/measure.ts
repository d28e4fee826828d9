/** What the benchmarks share: the shape of a result, and a warehouse whose processes can be timed and weighed. */
import assert from "node:assert/strict";
import { LINE_FEED } from "../../lib/data/lines.ts";
import { neutralEnvironment } from "../support/command.ts";
import { withTemporaryDirectory } from "../support/files.ts";
import { usageOf } from "./usage.ts";

export interface Figure {
  readonly workload: string;
  readonly metric: string;
  /** More is better for a unit that ends in `/s`, and less for any other. */
  readonly unit: "records/s" | "commands/s" | "MB/s" | "MB" | "s" | "ms" | "% of a core" | "times";
  readonly ours: number;
  /** Measured in the same run. */
  readonly peer?: { readonly name: string; readonly value: number };
  /** The least ratio to the peer or, without one, the most that `ours` may be. */
  readonly bar?: number;
}

/** For tuning, where a benchmark takes long. */
export interface Narrowing {
  /** A regular expression for the workloads to run. */
  readonly only?: string;
  /** One run of each, whose figures are rough. */
  readonly quick?: boolean;
}

export type Benchmark = (executable: string, narrowing: Narrowing) => AsyncIterable<Figure>;

export interface Measured {
  readonly seconds: number;
  /** The peak resident size of the process and its children. */
  readonly peakMb: number;
  readonly stdout: string;
}

const MEMORY_POLL_MS = 50;

/** Above 1 where we are better. */
export function ratioOf({ ours, peer, unit }: Figure): number | undefined {
  return peer && (unit.endsWith("/s") ? ours / peer.value : peer.value / ours);
}

export function holds(figure: Figure): boolean {
  const { bar, ours } = figure, ratio = ratioOf(figure);
  return bar === undefined || (ratio === undefined ? ours <= bar : ratio >= bar);
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** Input that was just written would otherwise reach the disk during the run, and hold up its syncs. */
export async function flushDisks(): Promise<void> {
  assert((await new Deno.Command("sync").output()).success, "sync failed");
}

/** A warehouse of its own: a new directory and a new prefix, on the servers that `settings` name. */
export function withWarehouse<T>(
  executable: string,
  settings: Readonly<Record<string, string>>,
  work: (warehouse: BenchedWarehouse) => Promise<T>,
): Promise<T> {
  return withTemporaryDirectory((directory) => {
    const prefix = `bench${crypto.randomUUID().slice(0, 8)}_`;
    return work(new BenchedWarehouse(executable, directory, { data: `${directory}/data`, prefix, ...settings }));
  });
}

export class BenchedWarehouse {
  constructor(
    private readonly executable: string,
    readonly directory: string,
    readonly settings: Readonly<Record<string, string>>,
  ) {}

  /** Disposing of the process ends it. */
  start(args: string[], streams: Pick<Deno.CommandOptions, "stdin" | "stdout" | "stderr"> = {}): Deno.ChildProcess {
    const variables = Object.entries(this.settings).map(([name, text]) => [`WAREHOUSE_${name.toUpperCase()}`, text]);
    const env = { ...neutralEnvironment(), ...Object.fromEntries(variables) };
    const quiet = { stdin: "null", stdout: "null", stderr: "null" } as const;
    return new Deno.Command(this.executable, { args, cwd: this.directory, clearEnv: true, env, ...quiet, ...streams })
      .spawn();
  }

  /** Runs a command to its end, from no process. Throws if it fails. */
  async run(args: string[], input?: ReadableStream<Uint8Array>): Promise<Measured> {
    const startedAt = performance.now();
    const child = this.start(args, { stdin: input ? "piped" : "null", stdout: "piped", stderr: "piped" });
    let peakMb = 0;
    const poll = setInterval(() => peakMb = Math.max(peakMb, usageOf(child.pid).peakMb), MEMORY_POLL_MS);
    // If it ends early, its own message says more than the broken pipe does.
    const [result] = await Promise.all([child.output(), input?.pipeTo(child.stdin).catch(() => {})]);
    const seconds = (performance.now() - startedAt) / 1000;
    clearInterval(poll);
    assert(result.success, `warehouse ${args.join(" ")}: ${new TextDecoder().decode(result.stderr)}`);
    return { seconds, peakMb, stdout: new TextDecoder().decode(result.stdout) };
  }

  async count(topic: string): Promise<number> {
    const child = this.start(["consume", topic], { stdout: "piped", stderr: "inherit" });
    let count = 0;
    for await (const bytes of child.stdout) for (let at = -1; (at = bytes.indexOf(LINE_FEED, at + 1)) >= 0;) count++;
    assert((await child.status).success, `${topic} cannot be read`);
    return count;
  }

  /** Writes what a command prints to a file in the warehouse's directory, and gives its path. */
  async save(name: string, args: string[]): Promise<string> {
    const path = `${this.directory}/${name}`, child = this.start(args, { stdout: "piped", stderr: "inherit" });
    await child.stdout.pipeTo((await Deno.create(path)).writable);
    assert((await child.status).success, `warehouse ${args.join(" ")} failed`);
    return path;
  }
}
