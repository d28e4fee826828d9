/** Loads kernel.as and lays out its memory: the tables, the results, the wanted fields, the input, then the keys. */
import { Buffer } from "node:buffer";
import { LINE_FEED } from "../data/lines.ts";
import { FieldTree } from "./field_tree.ts";
import wasm from "./kernel.wasm.base64" with { type: "text" };

interface Exports {
  want(rootAt: number, picksAt: number, pickCount: number): void;
  forget(slotsAt: number, slotCount: number, keysAt: number, keyBytes: number, hashSeed: number): void;
  scanLines(at: number, end: number, resultsAt: number, maxLines: number): number;
  useShapes(shapesAt: number, shapeCount: number, recentAt: number, recentCount: number): void;
  addRoot(wanted: number): number;
  writeTape(root: number, at: number, end: number, tapeAt: number, numbersAt: number, textsAt: number): number;
}

export const WORDS_PER_LINE = 3;
/** A fixed size makes bounds checks cheap, and pages that are never touched cost nothing. */
export const MEMORY_PAGES = 4096;
export const RECENT_COUNT = 4096;
export const SHAPE_COUNT = 8192, SHAPE_BYTES = 96;

const PAGE_BYTES = 65_536, SLOT_BYTES = 12, RECENT_BYTES = 128;
/** The kernel reads 16 bytes at a time, so it may look this many past the end of anything. */
const SLACK_BYTES = 16;
/** The table is full at half its slots or at this many bytes of keys. */
const SLOT_COUNT = 1 << 17, KEY_BYTES = 4 << 20;
const LINES_PER_CALL = 1024;
/** What lies before this is the kernel's own. */
const SLOTS_AT = 8192;
const RECENT_AT = SLOTS_AT + SLOT_COUNT * SLOT_BYTES;
export const SHAPES_AT = RECENT_AT + RECENT_COUNT * RECENT_BYTES;
const RESULTS_AT = SHAPES_AT + SHAPE_COUNT * SHAPE_BYTES;
const FIELDS_AT = RESULTS_AT + LINES_PER_CALL * WORDS_PER_LINE * 4;

let compiled: WebAssembly.Module | undefined;

export function treeOf(paths: readonly (readonly string[])[]): FieldTree {
  return new FieldTree(paths, FIELDS_AT);
}

export class Kernel {
  readonly exports: Exports;
  /** The address of the lines that `load` was given. */
  readonly inputAt: number;
  /** The most that `load` takes. */
  readonly capacityBytes: number;
  readonly #tree: FieldTree;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly doubles: Float64Array;

  /** `scanLines` goes by `tree`, and `writeTape` by `wantedOf`. */
  constructor(tree: FieldTree, wantedOf = (_wanted: number, _name: number, _nameBytes: number): number => 0) {
    const memory = new WebAssembly.Memory({ initial: MEMORY_PAGES, maximum: MEMORY_PAGES });
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.doubles = new Float64Array(memory.buffer);
    compiled ??= new WebAssembly.Module(Uint8Array.fromBase64(wasm));
    const imports = { env: { memory }, kernel: { fieldNamed: this.#fieldNamed }, tape: { wantedOf } };
    this.exports = new WebAssembly.Instance(compiled, imports).exports as unknown as Exports;
    this.forgetShapes();
    this.#tree = tree;
    this.bytes.set(tree.image, FIELDS_AT);
    this.inputAt = FIELDS_AT + tree.image.length;
    // Fields may lie inside each other, so each may add all of a line to a key.
    const spareBytes = MEMORY_PAGES * PAGE_BYTES - this.inputAt - KEY_BYTES;
    this.capacityBytes = Math.floor(spareBytes / (1 + tree.pickCount)) - SLACK_BYTES;
    this.exports.want(FIELDS_AT, tree.picksAt, tree.pickCount);
  }

  /** Empties the table, so that ids start from 0 again. The seed keeps crafted input from making hashes collide. */
  forget(): void {
    const keysAt = this.inputAt + this.capacityBytes + SLACK_BYTES;
    this.exports.forget(SLOTS_AT, SLOT_COUNT, keysAt, KEY_BYTES, crypto.getRandomValues(new Int32Array(1))[0]);
  }

  forgetShapes(): void {
    this.exports.useShapes(SHAPES_AT, SHAPE_COUNT, RECENT_AT, RECENT_COUNT);
  }

  load(lines: Uint8Array): void {
    this.bytes.set(lines, this.inputAt);
    this.bytes[this.inputAt + lines.length] = LINE_FEED;
  }

  /** The results for some of the loaded lines from `start` on, as kernel.as describes them. None if the table is full. */
  scanLines(start: number, end: number): Int32Array {
    const lines = this.exports.scanLines(this.inputAt + start, this.inputAt + end, RESULTS_AT, LINES_PER_CALL);
    return this.words.subarray(RESULTS_AT / 4, RESULTS_AT / 4 + lines * WORDS_PER_LINE);
  }

  /** The JSON of each wanted field, with line feeds between them. */
  keyAt(address: number): Uint8Array {
    let end = address;
    for (let left = this.#tree.pickCount; left > 0; end++) if (this.bytes[end] === LINE_FEED) left--;
    return this.bytes.subarray(address, end - 1);
  }

  readonly #fieldNamed = (parent: number, start: number, end: number): number => {
    const name: string = JSON.parse(Buffer.from(this.bytes.buffer, start, end - start).toString());
    return this.#tree.byAddress.get(parent)!.children.get(name)?.address ?? 0;
  };
}
