/** What it costs a cluster at work on a backlog to have the web UI open and its metrics scraped. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { REPORT_NAMES } from "../../jobs/ads/names.ts";
import { REPORTS_EVERY_MS, routeOf } from "../../jobs/dashboard/questions.ts";
import type { Overview } from "../../lib/cluster/jobmanager.ts";
import { systemClock } from "../../lib/support/clock.ts";
import type { Sample } from "../../lib/web/numbers.ts";
import { pace, POLL_MS } from "../../lib/web/pace.ts";
import { freePort } from "../services/mod.ts";
import { type BenchedWarehouse, type Figure, flushDisks, median, withWarehouse } from "./measure.ts";
import { usageOf } from "./usage.ts";

const DAY = "2024-03-01", ORDERS = 40_000;
/** In this order, a drift of the machine favours neither kind of pass. */
const IS_WATCHED = [false, true, true, false, false, true];
const SAMPLE_MS = 500, QUIET_SAMPLES = 4;
/** The last few records wait for windows to close, which is no matter of speed. */
const TIMED_SHARE = 0.97;

interface Poll {
  readonly paths: readonly string[];
  pace(): (tookMs: number) => number;
}

function pagePoll(routes: readonly string[], everyMs: number): Poll {
  return { paths: routes.map((route) => `/api/${route}`), pace: () => pace(everyMs) };
}

/** A scraper, and three windows: the overview, the page of a job, and the dashboard. */
const POLLS: readonly Poll[] = [
  { paths: ["/metrics"], pace: () => (tookMs) => Math.max(1000 - tookMs, 0) },
  ...[
    pagePoll(["graph"], POLL_MS.graph),
    pagePoll(["dead-letters?job=order-wide"], POLL_MS.deadLetters),
    pagePoll(REPORT_NAMES.map((name) => routeOf(name, DAY)), REPORTS_EVERY_MS),
  ].flatMap((page) => [page, pagePoll(["jobs"], POLL_MS.cluster)]),
];

interface Pass {
  readonly rate: number;
  /** The jobmanager's, in % of a core. */
  readonly load: number;
}

export async function* watched(executable: string): AsyncGenerator<Figure> {
  const passes = await withWarehouse(executable, {}, async (original) => {
    await original.run(["generate", "--orders", `${ORDERS}`, "--start", DAY]);
    const passes: Pass[] = [];
    for (const isWatched of IS_WATCHED) {
      const settings = { prefix: original.settings.prefix, jobmanager: `http://127.0.0.1:${freePort()}` };
      await withWarehouse(executable, settings, async (copy) => {
        cpSync(original.settings.data, copy.settings.data, { recursive: true });
        await flushDisks();
        passes.push(await workThrough(copy, isWatched ? POLLS : []));
      });
    }
    return passes;
  });
  const typical = (figure: keyof Pass, isWatched: boolean): number =>
    median(passes.filter((_, index) => IS_WATCHED[index] === isWatched).map((pass) => pass[figure]));
  const workload = "every job, with the UI open and metrics scraped";
  const peer = { name: "unwatched", value: typical("rate", false) };
  yield { workload, metric: "throughput", unit: "records/s", ours: typical("rate", true), peer, bar: 0.95 };
  const ours = typical("load", true) - typical("load", false);
  yield { workload, metric: "added load on the jobmanager", unit: "% of a core", ours };
}

async function workThrough(warehouse: BenchedWarehouse, polls: readonly Poll[]): Promise<Pass> {
  const address = warehouse.settings.jobmanager, over = new AbortController();
  await using manager = warehouse.start(["jobmanager"]), _worker = warehouse.start(["taskmanager", "--slots", "2"]);
  await warehouse.run(["submit", "all", "--parallelism", "2"]);
  const startedAt = Date.now(), before = usageOf(manager.pid);
  const [samples] = await Promise.all([
    untilCaughtUp(address).finally(() => over.abort()),
    ...polls.map((poll) => keepAsking(address, poll, over.signal)),
  ]);
  const load = 100 * (usageOf(manager.pid).cpuSeconds - before.cpuSeconds) / ((Date.now() - startedAt) / 1000);
  const timed = TIMED_SHARE * samples.at(-1)!.count, past = samples.findIndex(({ count }) => count >= timed);
  const [from, to] = [samples[past - 1] ?? { at: startedAt, count: 0 }, samples[past]];
  const endedAt = from.at + (to.at - from.at) * (timed - from.count) / (to.count - from.count);
  return { rate: 1000 * timed / (endedAt - startedAt), load };
}

/** The records that all jobs have read, from time to time. */
async function untilCaughtUp(address: string): Promise<Sample[]> {
  const samples: Sample[] = [];
  while (true) {
    await systemClock.sleep(SAMPLE_MS);
    const { now, jobs }: Overview = JSON.parse(await ask(`${address}/api/jobs`));
    for (const { name, failure } of jobs) assert(!failure, `${name} failed: ${failure?.message}`);
    const count = jobs.reduce((sum, { read }) => sum + read, 0);
    samples.push({ at: now, count });
    const isQuiet = count > 0 && samples.at(-QUIET_SAMPLES)?.count === count;
    if (isQuiet && jobs.every(({ state, lag }) => state === "running" && lag === 0)) return samples;
  }
}

async function keepAsking(address: string, poll: Poll, signal: AbortSignal): Promise<void> {
  const restAfter = poll.pace();
  while (!signal.aborted) {
    const startedAt = performance.now();
    for (const path of poll.paths) await ask(address + path);
    await systemClock.sleep(restAfter(performance.now() - startedAt), signal);
  }
}

async function ask(url: string): Promise<string> {
  const response = await fetch(url), text = await response.text();
  assert(response.ok, `${url} answered ${text}`);
  return text;
}
