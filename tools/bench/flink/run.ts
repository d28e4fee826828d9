/** One side works through a backlog once. Its progress is read off the offsets that it commits to Kafka. */
import assert from "node:assert/strict";
import type { Log } from "../../../lib/connectors/log.ts";
import { systemClock } from "../../../lib/support/clock.ts";
import { lastLines } from "../../support/command.ts";
import { type BenchedWarehouse, flushDisks } from "../measure.ts";
import { usageOf, withDescendants } from "../usage.ts";
import type { Arena } from "./arena.ts";
import type { FlinkJob } from "./flink.ts";

export const OUTPUTS: Readonly<Record<string, readonly string[]>> = {
  "log-split": ["start", "page", "error", "display", "action"].map((kind) => `dwd_${kind}_log`),
  "unique-visit": ["dwm_unique_visit"],
  "order-wide": ["dwm_order_wide"],
  "visitor-stats": ["visitor_stats"],
};
/** This share of a run is its warm-up. */
const WARM_UP = 1 / 3;
const POLL_MS = 100;
const PATIENCE_SECONDS = 120;
/** Transactions' own records have offsets too, so a reader that is done may stand this far before the end. */
const NEARLY_NOTHING = 100;

export interface RunOptions {
  readonly parallelism: number;
  /** It is killed this long after its first commit, once it has a row. By default it reads all, and exits. */
  readonly seconds?: number;
  readonly sizes?: FlinkJob["sizes"];
}

export interface Run {
  readonly warehouse: BenchedWarehouse;
  readonly rate: number;
  /** The backlog ended before the time was up. */
  readonly ranDry: boolean;
  readonly peakMb: number;
  readonly firstRowSeconds: number;
}

export type Side = (arena: Arena, job: string, options: RunOptions) => Promise<Run>;

export const runOurs: Side = async (arena, job, { parallelism, seconds }) => {
  const warehouse = await arena.freshRun(job === "order-wide");
  await arena.createTopics(OUTPUTS[job]);
  const args = ["run", job, "--slots", `${parallelism}`, ...seconds ? ["--follow"] : []];
  if (job === "visitor-stats") args.push("--to-topic");
  return await watch(arena, job, warehouse, () => [warehouse.start(args)], seconds);
};

export const runFlink: Side = async (arena, job, { seconds, ...options }) => {
  const warehouse = await arena.freshRun(false), args = arena.twinArgs(job, !seconds);
  await arena.createTopics(OUTPUTS[job]);
  const { JM, TM } = await arena.ground.flink.prepare(warehouse.directory, { ...options, args });
  return await watch(arena, job, warehouse, () => [JM(), TM()], seconds).catch((cause) => {
    throw new Error(`Flink failed:\n${lastLines(Deno.readTextFileSync(`${warehouse.directory}/log`))}`, { cause });
  });
};

async function watch(
  arena: Arena,
  job: string,
  warehouse: BenchedWarehouse,
  start: () => Deno.ChildProcess[],
  seconds = Infinity,
): Promise<Run> {
  await using log = await arena.openLog();
  await using running = new AsyncDisposableStack();
  const group = { kind: "group", group: arena.prefix + job } as const, inputs = [...arena.inputs.keys()];
  const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
  const endsOf = async (topics: readonly string[]) =>
    sum([...(await log.describe(topics)).values()].flatMap(({ ends }) => ends));
  const total = await endsOf(inputs), commits: { seconds: number; done: number }[] = [];
  await flushDisks();
  const startedAt = performance.now(), elapsed = (): number => (performance.now() - startedAt) / 1000;
  const processes = start().map((process) => running.adopt(process, kill));
  let status: Deno.CommandStatus | undefined, peakMb = 0, firstRowSeconds: number | undefined;
  for (const process of processes) process.status.then((ended) => status ??= ended);
  const ranDry = (): boolean => (commits.at(-1)?.done ?? 0) >= total - NEARLY_NOTHING;
  const isTimeUp = (): boolean =>
    firstRowSeconds !== undefined && commits.length > 0 && commits.at(-1)!.seconds - commits[0].seconds >= seconds;
  while (!status && !isTimeUp() && !(ranDry() && seconds < Infinity)) {
    assert(elapsed() < PATIENCE_SECONDS, "it takes too long");
    peakMb = Math.max(peakMb, usageOf(...processes.map(({ pid }) => pid)).residentMb);
    // Until a group has committed anything, it is unknown.
    const offsets = await Promise.all(inputs.map((topic) => log.startOffsets(topic, group).catch(() => [])));
    const done = sum(offsets.flat());
    if (done > (commits.at(-1)?.done ?? 0)) commits.push({ seconds: elapsed(), done });
    if (!firstRowSeconds && await hasRows(log, OUTPUTS[job])) firstRowSeconds = elapsed();
    await systemClock.sleep(firstRowSeconds ? POLL_MS : POLL_MS / 4);
  }
  assert(status?.success ?? true, `${job} ended with ${status?.code}`);
  const last = commits.at(-1)!, warmAt = commits[0].seconds + WARM_UP * (last.seconds - commits[0].seconds);
  const first = commits.findLast(({ seconds }) => seconds <= warmAt)!;
  const rate = (last.done - first.done) / (last.seconds - first.seconds) * arena.records / total;
  return { warehouse, rate, ranDry: ranDry() && !isTimeUp(), peakMb, firstRowSeconds: firstRowSeconds! };
}

/** An end above 0 is not enough: it may be the abort of what the run before left open. */
async function hasRows(log: Log, topics: readonly string[]): Promise<boolean> {
  const ranges = [...await log.describe(topics)]
    .flatMap(([topic, { ends }]) => ends.map((to, partition) => ({ topic, partition, from: 0, to })));
  for (const range of ranges) {
    while (range.from < range.to) {
      const batches = await log.read([range], 1024);
      if (batches.some(({ lines }) => lines.length > 0)) return true;
      range.from = batches.at(-1)?.next ?? range.to;
    }
  }
  return false;
}

export async function kill(process: Deno.ChildProcess): Promise<void> {
  for (const pid of withDescendants(process.pid)) {
    try {
      if (pid === process.pid) process.kill("SIGKILL");
      else Deno.kill(pid, "SIGKILL");
    } catch {
      // It has ended already.
    }
  }
  await process.status;
}
