/** Both sides on the same backlog: first a short one, to compare their output, and then a long one, for the figures. */
import assert from "node:assert/strict";
import { type Figure, median } from "../measure.ts";
import { Arena, type Ground } from "./arena.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { OUTPUTS, type Run, runFlink, type RunOptions, runOurs, type Side } from "./run.ts";

const COMPARED_RECORDS = 300_000;
/** Records a second, for the first guess at a backlog that lasts. A run that gets to its end is repeated on a longer one. */
const LIKELY_RATES: Readonly<Record<string, number>> = {
  "log-split": 90_000,
  "unique-visit": 520_000,
  "order-wide": 170_000,
  "visitor-stats": 260_000,
};
/** Sizes of the TaskManager's process to try, beside a JobManager of 384m. */
const SMALLER_MIB = [448, 640, 1024];

export interface Effort {
  /** Of a run. */
  readonly seconds: number;
  readonly runs: number;
  readonly findsSmallest: boolean;
}

export async function* compareOnBacklog(
  ground: Ground,
  job: string,
  isKeyed: boolean,
  { seconds, runs, findsSmallest }: Effort,
): AsyncGenerator<Figure> {
  await using arena = new Arena(ground, isKeyed);
  if (job === "order-wide") await arena.loadDimensions();
  await arena.fillTo(job, COMPARED_RECORDS);
  await compareOutputs(arena, job);
  await arena.fillTo(job, LIKELY_RATES[job] * seconds);

  const timed = async (side: Side, options: RunOptions): Promise<Run> => {
    const run = await side(arena, job, { ...options, seconds });
    if (!run.ranDry) return run;
    await arena.fillTo(job, Math.max(1.3 * arena.records, 1.4 * (run.rate || 0) * seconds));
    return await timed(side, options);
  };
  const contenders = [];
  for (const side of [runOurs, runFlink]) {
    const [one, two] = [await timed(side, { parallelism: 1 }), await timed(side, { parallelism: 2 })];
    const [parallelism, better, other] = one.rate > two.rate ? [1, one, two] : [2, two, one];
    contenders.push({ side, parallelism, results: [better], starts: [] as number[], other });
  }
  for (let run = 1; run < runs; run++) {
    for (const { side, parallelism, results } of contenders) results.push(await timed(side, { parallelism }));
  }
  // In runs of their own, since after a long one the broker is busy deleting gigabytes.
  for (let run = 0; run < runs; run++) {
    for (const { side, parallelism, starts } of contenders) {
      starts.push((await side(arena, job, { parallelism, seconds: 0.1 })).firstRowSeconds);
    }
  }

  const [ours, theirs] = contenders, workload = `${job}, ${isKeyed ? "keyed" : "not keyed"}`;
  const name = `Flink (parallelism ${theirs.parallelism}, ours ${ours.parallelism})`;
  const figure = (metric: string, unit: Figure["unit"], of: (run: Run) => number, bar?: number): Figure => {
    const peer = { name, value: median(theirs.results.map(of)) };
    return { workload, metric, unit, ours: median(ours.results.map(of)), peer, bar };
  };
  const throughput = figure("throughput", "records/s", (run) => run.rate, 1.5);
  yield throughput;
  yield figure("memory", "MB", (run) => run.peakMb, 4);
  const theirStart = { name, value: median(theirs.starts) };
  yield { workload, metric: "cold-start", unit: "s", ours: median(ours.starts), peer: theirStart, bar: 10 };
  const otherwise = `${workload}, at our other parallelism`;
  yield { ...throughput, workload: otherwise, ours: ours.other.rate, bar: undefined };
  yield { ...figure("memory", "MB", (run) => run.peakMb), workload: otherwise, ours: ours.other.peakMb };
  for (const mib of findsSmallest && isKeyed ? SMALLER_MIB : []) {
    const sizes = { jobmanager: "384m", taskmanager: `${mib}m` };
    const run = await timed(runFlink, { parallelism: theirs.parallelism, sizes }).catch(() => undefined);
    if (!run || run.rate < throughput.peer!.value / 2) continue;
    const peer = { name: `Flink with a TaskManager of ${mib}m`, value: run.peakMb };
    return yield { ...figure("smallest-memory", "MB", (run) => run.peakMb), peer };
  }
}

async function compareOutputs(arena: Arena, job: string): Promise<void> {
  const printsOf = async (side: Side): Promise<string[]> => {
    const { warehouse } = await side(arena, job, { parallelism: 2 });
    return await Promise.all(OUTPUTS[job].map((name) => fingerprintOf(warehouse, name)));
  };
  const ours = await printsOf(runOurs);
  assert.deepEqual(await printsOf(runFlink), ours, `Flink's output for ${job} differs from ours`);
}
