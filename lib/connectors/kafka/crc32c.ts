/** CRC-32C (Castagnoli). A long message is first folded to a few kilobytes, which is several times as fast as tables. */
import { smallKernel } from "../../support/small_kernel.ts";
import wasm from "./fold.wasm.base64" with { type: "text" };

/** How far fold.as reaches ahead, and so how much it leaves. */
const REACH_BYTES = 209 * 16;
/** All of it stays in the processor's first cache. */
const ROOM_BYTES = 24 * 1024;
const POLYNOMIAL = 0x82f63b78;
/** For sixteen bytes a step: table `k` holds the effect of a byte that `k` more bytes follow. */
const TABLES = new Int32Array(16 * 256);

for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >>> 1 ^ POLYNOMIAL : crc >>> 1;
  TABLES[byte] = crc;
}
for (let at = 256; at < TABLES.length; at++) TABLES[at] = TABLES[at - 256] >>> 8 ^ TABLES[TABLES[at - 256] & 0xff];

const { buffer, exports: { fold } } = smallKernel<{ fold(end: number): void }>(wasm);
const room = new Uint8Array(buffer), roomView = new DataView(buffer);

/** The checksum of the bytes from `at` up to `end`, as a signed 32-bit number. */
export function crc32c(view: DataView, at: number, end: number): number {
  if (end - at < 2 * REACH_BYTES) return byTables(view, at, end, -1);
  let held = 0;
  while (at < end) {
    const more = Math.min(ROOM_BYTES - held, end - at);
    room.set(new Uint8Array(view.buffer, view.byteOffset + at, more), held);
    // To start from all ones is to invert the first four bytes.
    if (held === 0) roomView.setInt32(0, ~roomView.getInt32(0));
    at += more;
    held += more;
    const folded = held - REACH_BYTES & -16;
    fold(folded);
    room.copyWithin(0, folded, held);
    held -= folded;
  }
  return byTables(roomView, 0, held, 0);
}

function byTables(view: DataView, at: number, end: number, crc: number): number {
  const t = TABLES;
  for (; at + 16 <= end; at += 16) {
    const a = view.getInt32(at, true) ^ crc, b = view.getInt32(at + 4, true);
    const c = view.getInt32(at + 8, true), d = view.getInt32(at + 12, true);
    // Only `a` depends on the step before, so it comes last and the processor can run ahead with the rest.
    crc = t[0x300 + (d & 0xff)] ^ t[0x200 + (d >>> 8 & 0xff)] ^ t[0x100 + (d >>> 16 & 0xff)] ^ t[d >>> 24] ^
      t[0x700 + (c & 0xff)] ^ t[0x600 + (c >>> 8 & 0xff)] ^ t[0x500 + (c >>> 16 & 0xff)] ^ t[0x400 + (c >>> 24)] ^
      t[0xb00 + (b & 0xff)] ^ t[0xa00 + (b >>> 8 & 0xff)] ^ t[0x900 + (b >>> 16 & 0xff)] ^ t[0x800 + (b >>> 24)] ^
      t[0xf00 + (a & 0xff)] ^ t[0xe00 + (a >>> 8 & 0xff)] ^ t[0xd00 + (a >>> 16 & 0xff)] ^ t[0xc00 + (a >>> 24)];
  }
  for (; at < end; at++) crc = crc >>> 8 ^ t[(crc ^ view.getUint8(at)) & 0xff];
  return ~crc;
}
