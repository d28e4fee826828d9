/** Writes lines as Kafka's record batches, uncompressed. */
import { Buffer } from "node:buffer";
import { lineFeedsIn } from "../../data/line_feeds.ts";
import { invariant, UserError } from "../../support/errors.ts";
import type { LogBlock } from "../log.ts";
import { type Place, placeText } from "./cluster.ts";
import { crc32c } from "./crc32c.ts";
import { HEADER, MAGIC, TRANSACTIONAL } from "./record_batch.ts";

/** A fetch returns whole batches, so two fit in what a reader of a backlog asks for. Each takes a round trip. */
const TARGET_BATCH_BYTES = 512 * 1024;
/** Four varints of up to 5 bytes (length, offset, key length, value length), attributes, time, count of headers. */
const RECORD_OVERHEAD_BYTES = 23;
/** What a batch of one record takes beyond the key and the value, at most. */
export const BATCH_OVERHEAD_BYTES = HEADER.records + RECORD_OVERHEAD_BYTES;

export interface OutgoingBatch extends Place {
  readonly count: number;
  readonly records: Uint8Array;
}

/** Who writes a batch, and when. A producer id of -1 is outside any transaction. */
export interface Stamp {
  readonly producerId: number;
  readonly epoch: number;
  /** The number of the batch's first record among those that the producer has written to the partition. */
  readonly sequence: number;
  readonly time: number;
}

/** Encodes blocks of one partition, in order. Each batch must be stamped before it is sent. */
export function encodeBatches(blocks: readonly LogBlock[], maxRecordBytes: number): OutgoingBatch[] {
  const { topic, partition } = blocks[0];
  const batchLimit = Math.min(TARGET_BATCH_BYTES, maxRecordBytes + BATCH_OVERHEAD_BYTES);
  const batches: OutgoingBatch[] = [];
  let bytesLeft = blocks.reduce((sum, { lines, keys, count }) => {
    return sum + lines.length + (keys?.length ?? 0) + count * RECORD_OVERHEAD_BYTES;
  }, 0);
  let out = new Uint8Array(), at = 0, count = 0;
  const finishBatch = (): void => {
    if (count > 0) batches.push({ topic, partition, count, records: out.subarray(0, at) });
  };

  for (const { lines, keys, count: lineCount } of blocks) {
    const valueEnds = lineFeedsIn(lines), keyEnds = keys && lineFeedsIn(keys), { buffer, byteOffset } = lines;
    invariant(
      Math.min(valueEnds.length, keyEnds?.length ?? Infinity) >= lineCount,
      "a block has as many lines and keys as it counts",
    );
    let valueStart = 0, keyStart = 0;
    for (let line = 0; line < lineCount; line++) {
      const valueLength = valueEnds[line] - valueStart, keyLength = keyEnds ? keyEnds[line] - keyStart : 0;
      const size = keyLength + valueLength;
      if (size > maxRecordBytes) throw new RecordTooLargeError(blocks[0], size, maxRecordBytes);
      const room = size + RECORD_OVERHEAD_BYTES;
      if (at + room > out.length) {
        finishBatch();
        out = allocate(Math.max(HEADER.records + room, Math.min(HEADER.records + bytesLeft, batchLimit)));
        at = HEADER.records;
        count = 0;
      }
      const keyField = keyLength === 0 ? -1 : keyLength;
      at = writeVarint(out, at, 3 + varintBytes(count) + varintBytes(keyField) + varintBytes(valueLength) + size);
      out[at++] = 0; // Attributes.
      out[at++] = 0; // The time, which is the batch's.
      at = writeVarint(out, writeVarint(out, at, count++), keyField);
      for (const keyEnd = keyStart + keyLength; keyStart < keyEnd;) out[at++] = keys![keyStart++];
      at = writeVarint(out, at, valueLength);
      out.set(new Uint8Array(buffer, byteOffset + valueStart, valueLength), at);
      at += valueLength;
      out[at++] = 0; // No headers.
      valueStart += valueLength + 1;
      keyStart++;
      bytesLeft -= room;
    }
    invariant(valueStart === lines.length, "a block counts all its lines");
  }
  finishBatch();
  return batches;
}

/** Fills in the batch's header. */
export function stampBatch({ records, count }: OutgoingBatch, { producerId, epoch, sequence, time }: Stamp): void {
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  view.setBigInt64(HEADER.baseOffset, 0n);
  view.setInt32(HEADER.length, records.length - HEADER.leaderEpoch);
  view.setInt32(HEADER.leaderEpoch, -1);
  view.setInt8(HEADER.magic, MAGIC);
  view.setInt16(HEADER.attributes, producerId < 0 ? 0 : TRANSACTIONAL);
  view.setInt32(HEADER.lastOffsetDelta, count - 1);
  view.setBigInt64(HEADER.firstTime, BigInt(time));
  view.setBigInt64(HEADER.lastTime, BigInt(time));
  view.setBigInt64(HEADER.producerId, BigInt(producerId));
  view.setInt16(HEADER.epoch, epoch);
  view.setInt32(HEADER.sequence, sequence);
  view.setInt32(HEADER.count, count);
  view.setInt32(HEADER.crc, crc32c(view, HEADER.attributes, records.length));
}

export class RecordTooLargeError extends UserError {
  constructor(place: Place, size: number, limit: number) {
    super(
      `A record of ${size} bytes is too large for ${placeText(place)}, which takes ${limit}: ` +
        `raise the topic's max.message.bytes`,
    );
  }
}

function allocate(size: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(Buffer.allocUnsafeSlow(size).buffer, 0, size);
}

function varintBytes(value: number): number {
  return (38 - Math.clz32(value << 1 ^ value >> 31 | 1)) / 7 | 0;
}

function writeVarint(out: Uint8Array, at: number, value: number): number {
  let zigzag = value << 1 ^ value >> 31;
  for (; zigzag > 0x7f; zigzag >>>= 7) out[at++] = zigzag | 0x80;
  out[at] = zigzag;
  return at + 1;
}
