import type { Graph } from "../dataflow/graph.ts";
import type { TaskContext } from "../dataflow/operator.ts";
import { isMoment } from "../dataflow/progress.ts";
import type { Books } from "./books.ts";
import { Cadence, MAX_OUTPUT_BYTES } from "./commit/cadence.ts";
import type { Committer, Moment } from "./commit/committer.ts";
import type { Inputs } from "./input/inputs.ts";
import type { Intercom } from "./intercom.ts";
import { type Marker, MARKER_VERSION } from "./marker.ts";
import type { Outbox } from "./outbox.ts";
import type { Pipeline } from "./pipeline.ts";
import type { TaskReport, TaskSpec } from "./spec.ts";
import type { TaskState } from "./task_state.ts";
import type { Writes } from "./writes.ts";

export type Outcome = "finished" | "stopped";

export interface TaskParts {
  readonly graph: Graph;
  readonly inputs: Inputs;
  readonly pipeline: Pipeline;
  readonly state: TaskState;
  readonly outbox: Outbox;
  readonly writes: Writes;
  readonly committer: Committer;
  readonly books: Books;
  readonly intercom: Intercom;
}

/** Of the state, this many entries are copied for a base in each turn, which takes a few milliseconds. */
const DRAFT_ENTRIES = 2000;
/** For this many turns at most, a task puts its first output before its backlog. */
const STARTING_READS = 100;

/** How often a task with nothing to do looks for input, and says how far it has got. */
const PACES = {
  /** Its siblings are waiting for its word, or it for theirs. */
  urgent: { sleepMs: 5, heartbeatMs: 50 },
  /** Records have just come, so others may be waiting to hear that it has seen them. */
  active: { sleepMs: 20, heartbeatMs: 200 },
  quiet: { sleepMs: 200, heartbeatMs: 1000 },
};
const ACTIVE_FOR_MS = 2500;
/** A task with a backlog tells its siblings this often how far it has got. */
const ASSURE_MS = 40;
/** Those in the same process are told this often. */
const TELL_MS = 5;

/** The loop of one task: read a batch, take it through the steps, and now and then commit and publish. */
export class Task {
  readonly #generation: number;
  readonly #cadence: Cadence;
  #epoch: number;
  #needsBase: boolean;
  #spokeAt = -Infinity;
  #toldAt = -Infinity;
  #readAt = -Infinity;
  #reads = 0;
  #lastSaid!: Marker;

  constructor(
    private readonly spec: TaskSpec,
    private readonly context: TaskContext,
    private readonly parts: TaskParts,
    restored: { generation: number; epoch: number; needsBase: boolean },
  ) {
    this.#generation = restored.generation;
    this.#cadence = new Cadence(context.options.checkpointInterval);
    this.#epoch = restored.epoch;
    this.#needsBase = restored.needsBase;
  }

  run(): Promise<Outcome> {
    return this.parts.committer.explained(() => this.#loop());
  }

  async #loop(): Promise<Outcome> {
    const { inputs, pipeline, state, outbox, writes, committer, books } = this.parts,
      { clock, signal } = this.context;
    await this.#introduce();
    if (this.spec.bounded) await inputs.freeze();
    // Even a task that is stopped at once reads once: until then it knows neither its partitions nor their time.
    for (let isFirst = true;; isFirst = false) {
      const isStopping = signal.aborted && !isFirst;
      // A commit gets one step further between two turns, and code that has yet to be compiled makes long turns.
      const isStarting = !this.#cadence.hasWritten && this.#reads < STARTING_READS;
      const shareOfTurn = isStarting ? 1 / 4 : committer.isBusy ? 1 / 2 : 1;
      const arrivals = isStopping ? new Map() : await inputs.read(shareOfTurn), now = clock.now();
      const didRead = arrivals.size > 0, isFull = outbox.bytes >= MAX_OUTPUT_BYTES;
      if (didRead) [this.#readAt, this.#reads] = [now, this.#reads + 1];
      const isAwaited = !didRead && (inputs.isPaused || this.spec.bounded);
      const mayAssure = writes.hasExchanges && (inputs.isPaused || didRead && inputs.lag > 0);
      const isDue = isAwaited && !mayAssure || this.#cadence.isDue(now, outbox.bytes, inputs);
      const mayCommit = isFull || (isDue && !committer.isBusy);

      writes.beginTurn();
      await pipeline.turn(arrivals, mayCommit || !didRead || isStopping);
      await outbox.openTopics();
      books.close();
      committer.check();

      const hasEnded = this.spec.bounded && pipeline.hasEnded;
      if (hasEnded || isStopping) return await this.#end(hasEnded ? "finished" : "stopped");
      if (mayAssure && Math.abs(now - this.#toldAt) >= TELL_MS) this.#tell();
      const isActive = now - Math.max(this.#readAt, inputs.grewAt) < ACTIVE_FOR_MS;
      const pace = PACES[isAwaited && isActive ? "urgent" : isActive ? "active" : "quiet"];
      const silentMs = Math.abs(now - this.#spokeAt), hasChanged = this.#hasChanged;
      if (hasChanged ? mayCommit : !committer.isBusy && silentMs >= pace.heartbeatMs) await this.#speak();
      else if (hasChanged && !committer.isBusy && silentMs >= ASSURE_MS) {
        if (mayAssure && !inputs.siblings.areWithinEarshot || this.#mayReleaseFacts) this.#assure();
      }
      if (isStarting && this.#cadence.hasWritten) await committer.idle();
      if (state.isDrafting) state.draftBase(DRAFT_ENTRIES);
      await clock.sleep(didRead || state.isDrafting ? 0 : pace.sleepMs, signal);
    }
  }

  report(): TaskReport {
    const { graph, inputs, books } = this.parts, counts = books.report(), { watermark } = inputs.slowest();
    return {
      ...counts,
      warnings: [...graph.warnings.values(), inputs.notices, inputs.wrongKinds].flat(),
      read: counts.totals.in,
      lag: inputs.lag,
      work: inputs.work,
      watermark: isMoment(watermark) ? watermark : undefined,
      waitingFor: inputs.waitingFor,
      holdUp: inputs.holdUp,
      newestTime: isMoment(inputs.newestTime) ? inputs.newestTime : undefined,
    };
  }

  get #hasChanged(): boolean {
    const { inputs, outbox, state } = this.parts;
    return this.#needsBase || inputs.hasMoved || !outbox.isEmpty || state.hasChanged;
  }

  /** The facts of its last commit wait for word that it has read past them, and it can now give that. */
  get #mayReleaseFacts(): boolean {
    const { knownAt, readAt, dimensionsAt = readAt } = this.#lastSaid, { writes, pipeline } = this.parts;
    return writes.areDimensionsCommitted && dimensionsAt < knownAt && pipeline.progress.readAt >= knownAt;
  }

  /** Readers must know of this task before they see any record of it. */
  async #introduce(): Promise<void> {
    const { outbox, committer } = this.parts;
    await outbox.openTopics();
    await committer.publisher.announce(this.#marker());
  }

  async #end(outcome: Outcome): Promise<Outcome> {
    const { pipeline, committer } = this.parts;
    await this.#speak(outcome);
    await committer.idle();
    committer.check();
    if (outcome === "finished") { for (const { operator } of pipeline.runners.values()) await operator?.finish?.(); }
    return outcome;
  }

  /** Commits if anything has changed, and otherwise only renews the marker. */
  async #speak(outcome?: Outcome): Promise<void> {
    const { inputs, pipeline, state, outbox, committer, books } = this.parts;
    await committer.idle();
    committer.check();
    const now = this.#spokeAt = this.context.clock.now();
    const eventTime = inputs.isIdleWithoutTime ? now : Math.min(pipeline.progress.closeTo, now);
    const moment: Moment = { eventTime, isLast: outcome !== undefined };
    if (!this.#hasChanged) return committer.heartbeat(this.#marker(outcome), inputs.positions(), moment);

    const isBase = this.#needsBase || committer.chain.wantsBase && (moment.isLast || state.draftBase(DRAFT_ENTRIES));
    this.#needsBase = false;
    this.#cadence.noteCommit(now, outbox.bytes);
    const checkpoint = {
      kind: isBase ? "base" : "delta",
      epoch: ++this.#epoch,
      marker: this.#marker(outcome),
      inputs: inputs.save(),
      counters: books.save(this.#epoch),
      state: state.save(isBase),
      output: outbox.take(),
    } as const;
    // Once more, now that the size of the state is known.
    books.close();
    if (!isBase) this.#cadence.noteSavedState(checkpoint.state.reduce((sum, { lines }) => sum + lines.length, 0));
    committer.commit(checkpoint, inputs.positions(), moment);
  }

  /**
   * Spares others from holding records until the next commit. That nothing has been shipped since the last one, or no
   * dimension changed, needs no commit to be true, as a replay of the same input would do neither.
   */
  #assure(): void {
    const { inputs, pipeline, writes, committer } = this.parts, at = this.#spokeAt = this.context.clock.now();
    const topics = { ...this.#lastSaid.topics, ...writes.unusedExchangeMarks((step) => pipeline.progressOf(step)) };
    const news = this.#mayReleaseFacts ? { dimensionsAt: Math.min(pipeline.progress.readAt, at) } : {};
    committer.assure(this.#lastSaid = { ...this.#lastSaid, at, slowest: inputs.slowest(), topics, ...news });
  }

  /** As `#assure`, for the siblings in this process. */
  #tell(): void {
    const { inputs, pipeline, writes, committer, intercom } = this.parts, { job, id: run, index: task } = this.spec;
    const marks = writes.unusedExchangeMarks((step) => pipeline.progressOf(step), committer.unpublished);
    const at = this.#toldAt = this.context.clock.now(), topics = committer.publisher.withEnds(marks);
    intercom.tell({ job, run, task, at, slowest: inputs.slowest(), unread: inputs.mostUnread, topics });
  }

  #marker(outcome?: Outcome): Marker {
    const { inputs, pipeline, writes } = this.parts, { job, id, index, parallelism } = this.spec;
    const at = this.context.clock.now();
    return this.#lastSaid = {
      version: MARKER_VERSION,
      job,
      run: id,
      generation: this.#generation,
      task: index,
      tasks: parallelism,
      epoch: this.#epoch,
      at,
      knownAt: inputs.knownAt,
      readAt: Math.min(pipeline.progress.readAt, at),
      stopped: outcome !== undefined,
      ended: outcome === "finished",
      inputs: outcome === "finished" ? inputs.positionsByTopic() : undefined,
      slowest: inputs.slowest(),
      unread: inputs.mostUnread,
      topics: writes.topicMarks((step) => pipeline.progressOf(step)),
      dimensions: writes.dimensionMarks(this.#epoch),
    };
  }
}
