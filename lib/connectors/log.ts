/**
 * The log: topics of numbered partitions, each an append-only list of records. It carries all that passes between jobs
 * and between tasks.
 *
 * Topic and task names here are bare; an implementation puts the warehouse's prefix before them. A topic whose name
 * starts with `_` is the engine's own. A failure that time may cure is an `UnavailableError`.
 */

/** Records for one partition. */
export interface LogBlock {
  readonly topic: string;
  readonly partition: number;
  readonly count: number;
  /** `count` lines, each ended by a line feed. */
  readonly lines: Uint8Array;
  /** As many lines again: each record's key, or an empty line for none. Only for a log that `keepsKeys`. */
  readonly keys?: Uint8Array;
}

/** The offsets of a partition from `from` up to, but not including, `to`. */
export interface Range {
  readonly topic: string;
  readonly partition: number;
  readonly from: number;
  readonly to: number;
}

/** Committed records with consecutive offsets. It may hold none, and only move the reader over a gap. */
export interface Batch {
  readonly topic: string;
  readonly partition: number;
  /** The offset of the first line. */
  readonly offset: number;
  /** A line a record. A tombstone is an empty line, and a line feed inside a record reads as a carriage return. */
  readonly lines: Uint8Array;
  /** Where to read next. */
  readonly next: number;
}

export interface Position {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
}

export type StartFrom =
  | { readonly kind: "earliest" | "latest" }
  /** The first record appended at or after this time. The embedded log finds it to the batch. */
  | { readonly kind: "time"; readonly time: number }
  /** Where a consumer group stands. The name is used as it is, without the prefix. */
  | { readonly kind: "group"; readonly group: string };

export interface TopicOptions {
  /** By default the `--partitions` setting. */
  readonly partitions?: number;
  /** One job reads it, so a record goes as soon as that job has recorded a position past it, and never before. */
  readonly transient?: boolean;
}

export interface TopicState {
  /** Differs once the topic has been deleted and made again. */
  readonly id: string;
  /** For each partition, the offset below which everything is decided and can be read. */
  readonly ends: readonly number[];
}

/** What ends a transaction, once the offsets of its records are known. */
export interface Seal {
  /** Replaces the task's marker. One line of text. */
  readonly marker: string;
  /** More records for the same transaction. */
  readonly blocks: readonly LogBlock[];
}

/** A task's sole right to write. */
export interface LogWriter {
  /** The task's last committed marker when this writer was opened. */
  readonly marker: string | undefined;
  /**
   * Appends the blocks in order and sets the marker, all or nothing. `seal` is given the offset after the last record
   * of each partition written. Throws `FencedError` if the task has a newer writer. After any error, open a new one.
   * A power cut may take back a publish that has no `blocks`, unless it is `durable`.
   */
  publish(
    blocks: readonly LogBlock[],
    seal: (ends: readonly Position[]) => Seal,
    options?: { readonly durable: boolean },
  ): Promise<void>;
  close(): Promise<void>;
}

/** Shared by all tasks of a slot, so calls may overlap. */
export interface Log {
  readonly keepsKeys: boolean;
  /** The largest record that the topic takes, in bytes, its key included. */
  maxRecordBytes(topic: string): Promise<number>;
  /** Creates the topic unless it exists, and returns how many partitions it has. */
  ensureTopic(topic: string, options?: TopicOptions): Promise<number>;
  /** The present state of those of `topics` that exist. */
  describe(topics: readonly string[]): Promise<Map<string, TopicState>>;
  /** An offset for each partition. Empty if the topic does not exist. */
  startOffsets(topic: string, from: StartFrom): Promise<number[]>;
  /**
   * Reads from the start of each range, in order, without waiting for more: about `maxBytes` of each, and at least one
   * record if it has any. Throws `LostOffsetsError` if a range starts before what is retained.
   */
  read(ranges: readonly Range[], maxBytes: number): Promise<Batch[]>;
  /** Appends the blocks, all or nothing, on behalf of no task. */
  append(blocks: readonly LogBlock[]): Promise<void>;
  /** Fences every earlier writer of `task`, and undoes what they had not committed. */
  openWriter(task: string): Promise<LogWriter>;
  /** Every task's marker, at least as new as when the call began. */
  markers(): Promise<ReadonlyMap<string, string>>;
  /** Notes how far a job has safely got: for retention, and for tools that show lag. Other positions are kept. */
  recordPositions(job: string, positions: readonly Position[]): Promise<void>;
  close(): Promise<void>;
}
