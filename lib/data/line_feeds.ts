/** Even with the copy, WebAssembly searches bytes several times as fast as `indexOf` does. */
import { smallKernel } from "../support/small_kernel.ts";
import wasm from "./line_feeds.wasm.base64" with { type: "text" };

const ROOM_BYTES = 16 * 1024, STEP_BYTES = 64;

const { buffer, exports: { find } } = smallKernel<{ find(end: number, places: number): number }>(wasm);
const room = new Uint8Array(buffer), places = new Uint16Array(buffer, ROOM_BYTES + STEP_BYTES);

/** The place of each line feed. */
export function lineFeedsIn(bytes: Uint8Array): number[] {
  const found: number[] = [];
  for (let start = 0; start < bytes.length; start += ROOM_BYTES) {
    const part = bytes.subarray(start, start + ROOM_BYTES);
    room.set(part);
    room.fill(0, part.length, part.length + STEP_BYTES);
    for (let at = 0, count = find(part.length, places.byteOffset); at < count; at++) found.push(start + places[at]);
  }
  return found;
}
