/**
 * Turns what a fetch returned into lines of committed records. A value with its line feed is always shorter than the
 * record around it, so the values are moved together in place and nothing is allocated for them.
 */
import { lineFeedsIn } from "../../data/line_feeds.ts";
import { LINE_FEED } from "../../data/lines.ts";
import type { Batch, Range } from "../log.ts";
import { type RecordBatch, recordBatches } from "./record_batch.ts";

const CARRIAGE_RETURN = 13;
/** So that a large fetch can be handed out in parts. */
const RUN_BYTES = 64 * 1024;

export interface Fetched {
  readonly records: Uint8Array;
  /** The aborted transactions that overlap `records`, in any order. Each lasts until its producer's next abort. */
  readonly aborted: readonly { readonly producerId: number; readonly firstOffset: number }[];
}

/**
 * The committed records in `range`, up to the batch that reaches `maxBytes`. Overwrites `fetched.records`.
 * Returns nothing only if no whole batch reaches into the range.
 */
export function decodeCommitted(range: Range, fetched: Fetched, maxBytes: number): Batch[] {
  const abortsAhead = fetched.aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<number>();
  const runs: Run[] = [];
  let run: Run | undefined, next = range.from, totalBytes = 0;

  for (const batch of recordBatches(range, fetched.records)) {
    while (abortsAhead.length > 0 && abortsAhead.at(-1)!.firstOffset < batch.next) {
      aborting.add(abortsAhead.pop()!.producerId);
    }
    if (batch.control) {
      if (batch.readVerdict() === "abort") aborting.delete(batch.producerId);
    } else if (!(batch.transactional && aborting.has(batch.producerId))) {
      while (batch.advance() && batch.offset < range.to) {
        if (batch.offset < range.from) continue;
        if (!run?.continuesWith(batch)) runs.push(run = new Run(batch));
        totalBytes += run.add(batch);
      }
    }
    next = Math.max(next, Math.min(batch.next, range.to));
    if (next === range.to || totalBytes >= maxBytes) break;
  }

  const { topic, partition, from } = range;
  if (runs.length === 0) return next > from ? [{ topic, partition, offset: from, lines: new Uint8Array(), next }] : [];
  return runs.map((run, index) => {
    return { topic, partition, offset: run.offset, lines: run.finish(), next: runs[index + 1]?.offset ?? next };
  });
}

/** Lines of records with consecutive offsets. They start where the first of the values lay. */
class Run {
  readonly bytes: Uint8Array;
  readonly offset: number;
  readonly #start: number;
  readonly #lineEnds: number[] = [];
  #end: number;

  constructor(first: RecordBatch) {
    this.bytes = first.bytes;
    this.offset = first.offset;
    this.#start = this.#end = first.valueStart;
  }

  continuesWith(record: RecordBatch): boolean {
    return record.bytes === this.bytes && record.offset === this.offset + this.#lineEnds.length &&
      this.#end - this.#start < RUN_BYTES;
  }

  /** Adds the current record, and returns the size of its line. */
  add({ valueStart, valueLength }: RecordBatch): number {
    const length = Math.max(0, valueLength);
    this.bytes.copyWithin(this.#end, valueStart, valueStart + length);
    this.#lineEnds.push(this.#end + length);
    this.#end += length + 1;
    return length + 1;
  }

  /** Replaces the line feeds inside values, and only then ends each line with one. */
  finish(): Uint8Array {
    const lines = this.bytes.subarray(this.#start, this.#end);
    for (const at of lineFeedsIn(lines)) lines[at] = CARRIAGE_RETURN;
    for (const end of this.#lineEnds) this.bytes[end] = LINE_FEED;
    return lines;
  }
}
