import type { Backends } from "../../connectors/backends.ts";
import type { LogBlock, LogWriter, Position } from "../../connectors/log.ts";
import type { Refusal, SinkSession } from "../../connectors/sink.ts";
import { encodeLines } from "../../data/lines.ts";
import { UserError } from "../../support/errors.ts";
import { DEAD_LETTERS, deadLetter } from "../dead_letter.ts";
import { furthest, type Marker, own, parseMarker, progressTopic } from "../marker.ts";
import type { Checkpoint } from "./checkpoint.ts";

export interface Places {
  readonly log: boolean;
  readonly sinks: readonly string[];
}

/**
 * Delivers a task's checkpointed output, and skips whatever a sink says that it has already.
 *
 * The log comes last, so that whoever sees a marker there can rely on the tables. A sink may be fenced as late as when it
 * is first needed: a replaced instance can publish only what it had checkpointed, and its successor publishes that too.
 */
export class Publisher implements AsyncDisposable {
  /** How many records stores have refused, of the checkpoints that it was given. */
  refused = 0;
  readonly #sessions = new Map<string, SinkSession>();
  #writer: LogWriter | undefined;
  #loggedEpoch = 0;
  /** No earlier instance of the task can have published a later one. */
  #restoredEpoch = Infinity;
  /** Where this task's records end, by topic. */
  readonly #ends = new Map<string, readonly number[]>();

  /** `tasks` names all tasks of the job, this one among them. */
  constructor(
    private readonly backends: Backends,
    private readonly job: string,
    private readonly task: string,
    private readonly tasks: readonly string[],
  ) {}

  /** The marker that the task's last instance left. */
  get lastMarker(): Marker | undefined {
    return this.#writer?.marker === undefined ? undefined : parseMarker(this.#writer.marker);
  }

  /** The highest epoch that the task had published to any place that is open. */
  get publishedEpoch(): number {
    return Math.max(this.#loggedEpoch, ...this.#sessions.values().map(({ publishedEpoch }) => publishedEpoch));
  }

  /** Fences the task's earlier self in those of `places` that are not open yet. */
  async open({ log, sinks }: Places): Promise<void> {
    if (log) await this.#openLog();
    for (const sink of sinks) await this.#openSink(sink);
  }

  isOpen({ log, sinks }: Places): boolean {
    return (!log || this.#writer !== undefined) && sinks.every((sink) => this.#sessions.has(sink));
  }

  /** Refuses every place, open now or opened later, in which it finds an epoch after this one. */
  restoreAt(epoch: number): void {
    this.#restoredEpoch = epoch;
    checkNotAhead(this.task, "the log", this.#loggedEpoch, epoch);
    this.#sessions.forEach((session, sink) => this.#checkSession(sink, session));
  }

  /** Answers from now on for the records of `predecessor` too, so that no watermark of this task overtakes them. */
  inherit(predecessor: Marker | undefined): void {
    for (const [topic, { ends }] of Object.entries(predecessor?.topics ?? {})) {
      this.#ends.set(topic, furthest(this.#ends.get(topic) ?? [], ends));
    }
  }

  async publish(checkpoint: Checkpoint): Promise<void> {
    const { epoch, marker, output } = checkpoint;
    const publishing = [...Map.groupBy(output.sinks, (block) => block.sink)].map(async ([sink, blocks]) => {
      const session = await this.#openSink(sink);
      if (session.publishedEpoch < epoch) await session.publish(epoch, blocks);
      return session.refusals ?? [];
    });
    // Sinks work side by side, and none is left at work when another has failed.
    await Promise.allSettled(publishing);
    const refusals = (await Promise.all(publishing)).flat();
    this.refused += refusals.length;
    if (!marker || (!usesLog(checkpoint) && refusals.length === 0)) return;
    await this.#openLog();
    if (this.#loggedEpoch === epoch) return;
    await this.#log([...output.log, ...await this.#deadLetters(refusals)], marker, isAnnounced(marker));
    this.#loggedEpoch = epoch;
  }

  /** Replaces the marker, with no records. */
  async announce(marker: Marker): Promise<void> {
    if (isAnnounced(marker)) await this.#log([], marker, false);
  }

  /** `marks` with the offsets of all that has been published. */
  withEnds(marks: Marker["topics"]): Marker["topics"] {
    const entries = Object.entries(marks);
    return Object.fromEntries(entries.map(([topic, mark]) => [topic, { ...mark, ends: this.#ends.get(topic) ?? [] }]));
  }

  async maintain(eventTime: number, ending: boolean): Promise<void> {
    for (const session of this.#sessions.values()) await session.maintain?.(eventTime, ending);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.allSettled([this.#writer, ...this.#sessions.values()].map((open) => open?.close()));
  }

  async #openLog(): Promise<LogWriter> {
    if (this.#writer) return this.#writer;
    this.#writer = await (await this.backends.log()).openWriter(this.task);
    this.#loggedEpoch = this.lastMarker?.epoch ?? 0;
    checkNotAhead(this.task, "the log", this.#loggedEpoch, this.#restoredEpoch);
    this.inherit(this.lastMarker);
    return this.#writer;
  }

  async #openSink(sink: string): Promise<SinkSession> {
    if (this.#sessions.has(sink)) return this.#sessions.get(sink)!;
    const session = await (await this.backends.sink(sink)).openSession(this.task, this.tasks);
    this.#sessions.set(sink, session);
    this.#checkSession(sink, session);
    return session;
  }

  #checkSession(sink: string, { publishedEpoch }: SinkSession): void {
    checkNotAhead(this.task, `the sink ${sink}`, publishedEpoch, this.#restoredEpoch);
  }

  async #log(blocks: readonly LogBlock[], marker: Marker, keepsHistory: boolean): Promise<void> {
    // No later marker will say again that the task has stopped.
    const options = { durable: marker.stopped };
    await (await this.#openLog()).publish(blocks, (ends) => {
      this.#noteEnds(marker, ends);
      const line = JSON.stringify({ ...marker, topics: this.withEnds(marker.topics) });
      const note = { topic: progressTopic(this.job), partition: 0, count: 1, lines: encodeLines([line]) };
      return { marker: line, blocks: keepsHistory ? [note] : [] };
    }, options);
  }

  #noteEnds(marker: Marker, written: readonly Position[]): void {
    for (const { topic, partition, offset } of written) {
      if (!own(marker.topics, topic)) continue;
      const ends = furthest(this.#ends.get(topic) ?? [], new Array<number>(partition + 1));
      ends[partition] = offset;
      this.#ends.set(topic, ends);
    }
  }

  async #deadLetters(refusals: readonly Refusal[]): Promise<LogBlock[]> {
    if (refusals.length === 0) return [];
    await (await this.backends.log()).ensureTopic(DEAD_LETTERS.name);
    const lines = refusals.map((refusal) => deadLetter(this.job, "publish", refusal, "invalid", refusal.detail));
    return [{ topic: DEAD_LETTERS.name, partition: 0, count: lines.length, lines: encodeLines(lines) }];
  }
}

/** Output that the checkpoints know nothing of means that some of them are lost. */
export function checkNotAhead(task: string, place: string, published: number, restored: number): void {
  if (published <= restored) return;
  throw new UserError(
    `The task ${task} has published commit ${published} to ${place}, but its checkpoints end at ${restored}, ` +
      `and going on would repeat results: point --data or --checkpoints at the job's own, or use another --prefix`,
  );
}

export function placesOf(checkpoint: Checkpoint): Places {
  return { log: usesLog(checkpoint), sinks: checkpoint.output.sinks.map(({ sink }) => sink) };
}

/** Whether other tasks go by this marker. */
export function isAnnounced(marker: Marker): boolean {
  return Object.keys(marker.topics).length > 0 || marker.dimensions !== undefined;
}

function usesLog({ marker, output }: Checkpoint): boolean {
  return output.log.length > 0 || (marker !== undefined && isAnnounced(marker));
}
