import type { Backends } from "../connectors/backends.ts";
import type { Log } from "../connectors/log.ts";
import { isTopic } from "../dataflow/destination.ts";
import { ENGINE_OPTIONS } from "../dataflow/engine_options.ts";
import type { Graph } from "../dataflow/graph.ts";
import type { Job } from "../dataflow/job.ts";
import { BEGINNING, NOT_STARTED } from "../dataflow/progress.ts";
import { parseOptions } from "../support/options.ts";
import type { Settings } from "../support/settings.ts";
import { checkParallelism, readPlan } from "./commit/plan.ts";
import { isAnnounced } from "./commit/publisher.ts";
import { type Marker, MARKER_VERSION } from "./marker.ts";
import { folderOf, knownPlacesOf } from "./open_task.ts";
import type { JobSpec } from "./spec.ts";

/**
 * To be called before the tasks of a job, or of any job submitted with it, are started. It reaches every server that the
 * job needs, so that one which is down is named at once. Before a first start it also has the log keep the job's input,
 * and has the jobs that it feeds wait for it, however long it takes to get a slot.
 */
export async function registerJob(job: Job, spec: JobSpec, backends: Backends, settings: Settings): Promise<void> {
  const graph = job.graph(spec.options, settings), options = parseOptions(ENGINE_OPTIONS, spec.options);
  const plan = await readPlan(await backends.checkpoints(), await folderOf(job, spec, settings));
  checkParallelism(job.name, spec.parallelism, plan?.keyGroups ?? options.keyGroups);
  if (graph.steps.some((step) => step.dimensions)) await backends.dimensions();
  for (const sink of knownPlacesOf(graph).sinks) await backends.sink(sink);
  for (const { feed } of graph.steps) if (feed?.kind === "source") await feed.source.check?.();

  const topics = graph.steps.flatMap(({ feed }) => feed?.kind === "topic" ? [feed.topic.name] : []);
  const marker = markerBeforeStart(graph, spec);
  if (topics.length === 0 && !isAnnounced(marker)) return;
  const log = await backends.log();
  if (plan) return;
  if (isAnnounced(marker)) await announce(log, marker);
  // With `--from group:` the group may be this job's own, so its offsets must be read before any are written.
  if (options.from === "earliest") await Promise.all(topics.map((topic) => keepFromStart(log, job.name, topic)));
}

/** Its generation is 0, so the first marker of a real task takes its place. */
export function markerBeforeStart(
  { steps }: Graph,
  { job, id, submittedAt }: Pick<JobSpec, "job" | "id" | "submittedAt">,
): Marker {
  const topics = steps.flatMap(({ writes = [] }) => writes.filter(isTopic));
  return {
    version: MARKER_VERSION,
    job,
    run: id,
    generation: 0,
    task: 0,
    tasks: 1,
    epoch: 0,
    at: submittedAt,
    knownAt: BEGINNING,
    readAt: BEGINNING,
    stopped: false,
    ended: false,
    slowest: NOT_STARTED,
    unread: 0,
    topics: Object.fromEntries(topics.map(({ name }) => [name, { ends: [], progress: NOT_STARTED }])),
    dimensions: steps.some((step) => step.dimensions === "writes") ? {} : undefined,
  };
}

async function announce(log: Log, marker: Marker): Promise<void> {
  const writer = await log.openWriter(`${marker.job}/submitted`);
  try {
    await writer.publish([], () => ({ marker: JSON.stringify(marker), blocks: [] }), { durable: true });
  } finally {
    await writer.close();
  }
}

async function keepFromStart(log: Log, job: string, topic: string): Promise<void> {
  const starts = await log.startOffsets(topic, { kind: "earliest" });
  if (starts.length > 0) {
    await log.recordPositions(job, starts.map((offset, partition) => ({ topic, partition, offset })));
  }
}
