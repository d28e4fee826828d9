/** Records travel as lines: UTF-8, each ended by a line feed. */
import { Buffer } from "node:buffer";
import { lineFeedsIn } from "./line_feeds.ts";

export const LINE_FEED = 10;

/** Text, or text that is UTF-8 already. Without its line feed. */
export type Line = string | Uint8Array;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

/** Copying text up to this length costs less than a call of the encoder. */
const SHORT_CHARS = 32;
const SCRATCH_BYTES = 1 << 20;
const scratch = new Uint8Array(SCRATCH_BYTES);

/**
 * No line may contain a line feed. They are encoded one by one: joined first, a single Chinese character would double
 * the size of all, and send all down the encoder's slow path.
 */
export function encodeLines(lines: readonly Line[]): Uint8Array {
  const mostBytes = lines.reduce((sum, line) => sum + mostBytesOf(line), 0);
  const bytes = mostBytes <= SCRATCH_BYTES ? scratch : new Uint8Array(mostBytes);
  return bytes.slice(0, lines.reduce((at, line) => writeLine(line, bytes, at), 0));
}

/** The room that `writeLine` may need. */
export function mostBytesOf(line: Line): number {
  return (typeof line === "string" ? 3 * line.length : line.length) + 1;
}

/** Writes the line and a line feed, and returns where they end. */
export function writeLine(line: Line, bytes: Uint8Array, at: number): number {
  const end = at + (typeof line === "string" ? writeText(line, bytes, at) : writeBytes(line, bytes, at));
  bytes[end] = LINE_FEED;
  return end + 1;
}

function writeBytes(line: Uint8Array, bytes: Uint8Array, at: number): number {
  bytes.set(line, at);
  return line.length;
}

/** Returns how many bytes it took. */
export function writeText(text: string, bytes: Uint8Array, at: number): number {
  const { length } = text;
  let ascii = 0;
  if (length <= SHORT_CHARS) {
    for (let code; ascii < length && (code = text.charCodeAt(ascii)) < 0x80; ascii++) bytes[at + ascii] = code;
  }
  return ascii === length ? ascii : encoder.encodeInto(text, bytes.subarray(at)).written;
}

/** Bytes that are not UTF-8 become U+FFFD. */
export function decodeLine(line: Line): string {
  return typeof line === "string" ? line : decoder.decode(line);
}

/** Each line is a string of its own, so keeping one does not keep the batch. */
export function decodeLines(bytes: Uint8Array): string[] {
  return splitLines(bytes).map(decodeLine);
}

/** The bytes as a string, a character each. */
export function searchable(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/** Each line without its line feed, as a view of `bytes`. */
export function splitLines(bytes: Uint8Array): Uint8Array[] {
  const { buffer, byteOffset } = bytes;
  return lineFeedsIn(bytes).map((end, line, ends) => {
    const start = line === 0 ? 0 : ends[line - 1] + 1;
    return new Uint8Array(buffer, byteOffset + start, end - start);
  });
}

/** Cuts `bytes` into views of whole lines, each ending at the first line feed from `partBytes` on. */
export function cutLines(bytes: Uint8Array, partBytes: number): Uint8Array[] {
  const parts: Uint8Array[] = [];
  for (let start = 0; start < bytes.length;) {
    parts.push(bytes.subarray(start, start = bytes.indexOf(LINE_FEED, start + partBytes) + 1 || bytes.length));
  }
  return parts;
}
