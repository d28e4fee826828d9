/** How the embedded log is stored: a row for each batch of lines, found by its partition and its end. */
import { lineFeedsIn } from "../../data/line_feeds.ts";
import { LINE_FEED } from "../../data/lines.ts";
import { invariant, UserError } from "../../support/errors.ts";
import type { LogBlock } from "../log.ts";
import type { DatabaseFormat } from "./database.ts";

export const LOG_FORMAT: DatabaseFormat = {
  name: "log",
  version: 1,
  pageBytes: 16_384,
  schema: `
    CREATE TABLE topics (name TEXT PRIMARY KEY, id TEXT NOT NULL, transient INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE partitions (
      id INTEGER PRIMARY KEY, topic TEXT NOT NULL, number INTEGER NOT NULL,
      earliest INTEGER NOT NULL DEFAULT 0, next INTEGER NOT NULL DEFAULT 0, UNIQUE (topic, number)
    );
    CREATE TABLE batches (
      partition_id INTEGER NOT NULL, first INTEGER NOT NULL, next INTEGER NOT NULL, time INTEGER NOT NULL,
      lines BLOB NOT NULL
    );
    CREATE INDEX batches_in_order ON batches (partition_id, next, time);
    CREATE TABLE writers (task TEXT PRIMARY KEY, token INTEGER NOT NULL, marker TEXT) WITHOUT ROWID;
    CREATE TABLE positions (
      topic TEXT, reader TEXT, number INTEGER, next INTEGER NOT NULL, PRIMARY KEY (topic, reader, number)
    ) WITHOUT ROWID`,
};

export interface PartitionRow {
  readonly id: number;
  /** The first offset that is retained. */
  readonly earliest: number;
  /** The offset that the next record gets. */
  readonly next: number;
}

export const MAX_RECORD_BYTES = 16 * 2 ** 20;
const BATCH_BYTES = 128 * 1024;

/** Cuts blocks to the size of a row. Only a single line is ever larger. */
export function cutIntoBatches(blocks: readonly LogBlock[]): LogBlock[] {
  const batches: LogBlock[] = [];
  for (let { topic, partition, count, lines } of blocks) {
    while (count > 0) {
      const head = lines.length <= BATCH_BYTES ? { count, lines } : firstLines(lines, count, BATCH_BYTES);
      if (head.lines.length > MAX_RECORD_BYTES + 1) {
        throw new UserError(
          `A record of ${head.lines.length - 1} bytes is too large for ${topic}, which takes ${MAX_RECORD_BYTES}`,
        );
      }
      batches.push({ topic, partition, ...head });
      count -= head.count;
      lines = lines.subarray(head.lines.length);
    }
  }
  return batches;
}

/** Up to `maxCount` lines: the first, and as many more as fit in `maxBytes`. */
export function firstLines(
  lines: Uint8Array,
  maxCount: number,
  maxBytes = Infinity,
): { count: number; lines: Uint8Array } {
  // Only a first line can end beyond `maxBytes`.
  const ends = lineFeedsIn(lines.subarray(0, lines.indexOf(LINE_FEED, maxBytes) + 1 || lines.length));
  let count = 0, length = 0;
  while (count < maxCount && (count === 0 || length <= maxBytes)) {
    const end = ends[count] + 1;
    invariant(count < ends.length, "a block has as many lines as it counts");
    if (end > maxBytes && count > 0) break;
    length = end;
    count++;
  }
  return { count, lines: lines.subarray(0, length) };
}
