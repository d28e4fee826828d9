/** Starts a task: fences its earlier self, restores its checkpoint, and publishes what that still owes. */
import type { Backends } from "../connectors/backends.ts";
import { Calendar } from "../data/calendar.ts";
import { isTopic } from "../dataflow/destination.ts";
import { ENGINE_OPTIONS } from "../dataflow/engine_options.ts";
import type { Graph } from "../dataflow/graph.ts";
import type { Job } from "../dataflow/job.ts";
import type { TaskContext } from "../dataflow/operator.ts";
import type { Clock } from "../support/clock.ts";
import { parseOptions } from "../support/options.ts";
import type { Settings } from "../support/settings.ts";
import { Books } from "./books.ts";
import type { Checkpoint } from "./commit/checkpoint.ts";
import { Committer } from "./commit/committer.ts";
import { chainOf, type Plan } from "./commit/plan.ts";
import type { Places, Publisher } from "./commit/publisher.ts";
import { agreeOnPlan, type Planning, publisherOf, underPlan } from "./commit/replan.ts";
import { elementCodec } from "./element_codec.ts";
import { Inputs } from "./input/inputs.ts";
import type { LogWatcher } from "./input/log_watcher.ts";
import type { Intercom } from "./intercom.ts";
import { parseMarker } from "./marker.ts";
import { Outbox } from "./outbox.ts";
import { Pipeline } from "./pipeline.ts";
import type { JobSpec, TaskSpec } from "./spec.ts";
import { Task } from "./task.ts";
import { TaskState } from "./task_state.ts";
import { Writes } from "./writes.ts";

/** What the tasks of a slot share. */
export interface Environment {
  readonly settings: Settings;
  readonly backends: Backends;
  readonly clock: Clock;
  readonly watcher: LogWatcher;
  readonly intercom: Intercom;
}

/** The job's folder in the checkpoint store. Each piece of work of a batch job has its own. */
export async function folderOf(job: Job, spec: JobSpec, settings: Settings): Promise<string> {
  return job.batch ? `${job.name}/work-${await job.identity(spec.options, settings) || spec.id}` : job.name;
}

export function knownPlacesOf({ steps }: Graph): Places {
  return {
    log: steps.some(({ writes, ships, dimensions }) => ships || dimensions === "writes" || writes?.some(isTopic)),
    sinks: [...new Set(steps.flatMap(({ writes = [] }) => writes.flatMap((to) => isTopic(to) ? [] : [to.sink])))],
  };
}

/** Whatever it opens is left with `cleanUp`, also if it fails half-way. */
export async function openTask(
  job: Job,
  spec: TaskSpec,
  { settings, backends, clock, watcher, intercom }: Environment,
  signal: AbortSignal,
  cleanUp: AsyncDisposableStack,
): Promise<Task> {
  const graph = job.graph(spec.options, settings), options = parseOptions(ENGINE_OPTIONS, spec.options);
  const folder = await folderOf(job, spec, settings);
  const planning = {
    job: job.name,
    spec,
    folder,
    keyGroups: options.keyGroups,
    places: knownPlacesOf(graph),
    backends,
    clock,
    signal,
  };
  const { plan, committer, history } = await takeOver(planning, cleanUp), last = history.at(-1)!;
  const { publisher } = committer;
  await committer.explained(() => publisher.publish(last));

  const calendar = new Calendar(settings.timezone);
  const topics = graph.steps.flatMap(({ feed }) => feed?.kind === "topic" ? [feed.topic] : []);
  const { index, parallelism, id: run } = spec, { keyGroups } = plan, codec = elementCodec(topics, calendar);
  const basics = {
    job: job.name,
    run,
    index,
    parallelism,
    keyGroups,
    folder,
    options,
    calendar,
    clock,
    backends,
    codec,
    signal,
  };
  const inputs = new Inputs(basics, watcher, last.inputs);
  cleanUp.defer(() => inputs.close());
  cleanUp.use(intercom.listen((word) => inputs.siblings.hear(word)));
  cleanUp.defer(() => committer.idle());

  const task: TaskContext = { ...basics, dimensionNews: inputs.dimensions, counters: () => summedCounters(pipeline) };
  const state = new TaskState(job.name, history.flatMap((checkpoint) => checkpoint.state)),
    outbox = new Outbox(backends);
  const writes = new Writes(graph, task, outbox, inputs, last.marker ?? publisher.lastMarker);
  const pipeline: Pipeline = new Pipeline({ graph, task, state, outbox, writes }, inputs, last.counters);
  const dropped = state.settleUnclaimed(options.dropState), droppedState = dropped.length > 0;
  if (droppedState) inputs.notices.push(`State that no step claims was dropped: ${dropped.join(", ")}`);
  for (const [step, runner] of pipeline.runners) if (step.feed) await inputs.add(step, runner, settings, spec.bounded);
  // Its client loads while the task waits for the log. A failure is met again by the first lookup.
  if (inputs.dimensions.isNeeded) backends.dimensions().catch(() => {});
  inputs.replayInto([...pipeline.runners.values()]);
  const books = new Books(pipeline, committer, last.counters);
  const parts = { graph, inputs, pipeline, state, outbox, writes, committer, books, intercom };
  return new Task(spec, task, parts, { generation: plan.generation, epoch: last.epoch, needsBase: droppedState });
}

/** Fences the task's earlier self everywhere, and returns its checkpoints. */
async function takeOver(
  planning: Planning,
  cleanUp: AsyncDisposableStack,
): Promise<{ plan: Plan; committer: Committer; history: Checkpoint[] }> {
  const { spec, folder, places, backends, clock } = planning;
  for (;;) {
    const plan = await agreeOnPlan(planning), chain = chainOf(await backends.checkpoints(), folder, plan, spec.index);
    const publisher = cleanUp.use(publisherOf(planning, spec.index, plan.parallelism));
    const history = await underPlan(planning, plan, async () => {
      await chain.load();
      // Sinks before the fence, so that a task which keeps failing on a server that is down adds nothing to its chain.
      await publisher.open(places);
      if (places.log && plan.generation > 1) await inheritEarlierGenerations(publisher, planning, plan);
      return await chain.takeOver("fence", (epoch) => publisher.restoreAt(epoch));
    });
    if (history) return { plan, committer: new Committer(chain, publisher, spec.job, backends, clock), history };
  }
}

async function inheritEarlierGenerations(
  publisher: Publisher,
  { spec, backends }: Planning,
  plan: Plan,
): Promise<void> {
  for (const text of (await (await backends.log()).markers()).values()) {
    const marker = parseMarker(text);
    if (marker.job === spec.job && marker.generation < plan.generation) publisher.inherit(marker);
  }
}

function summedCounters(pipeline: Pipeline): Record<string, number> {
  const names = new Set(pipeline.runners.values().flatMap(({ counters }) => counters.keys()));
  return Object.fromEntries(names.values().map((name) => [name, pipeline.sum(name)]));
}
