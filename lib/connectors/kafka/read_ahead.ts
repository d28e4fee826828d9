/** A backlog is read a little at a time. It is fetched in larger pieces, each while the last of the one before is in use. */
import { free } from "../../support/free.ts";
import type { Batch, Range } from "../log.ts";
import { placeText } from "./cluster.ts";
import type { Fetcher } from "./fetch.ts";

const FETCH_BYTES = 1 << 20;
/** Whoever asks for less is not working through a backlog. */
const LEAST_READ_BYTES = FETCH_BYTES / 16;
const MAX_PIECES = 32;
/** A piece that nobody has come for is dropped, since its topic may have been replaced. */
const KEEP_MS = 1000;

export class ReadAhead {
  /** By partition and first offset, oldest first. */
  readonly #pieces = new Map<string, { readonly batches: Promise<Batch[]>; readonly at: number }>();

  constructor(private readonly fetcher: Pick<Fetcher, "read">) {}

  async read(ranges: readonly Range[], maxBytes: number): Promise<Batch[]> {
    if (ranges.length !== 1 || maxBytes < LEAST_READ_BYTES) return await this.fetcher.read(ranges, maxBytes);
    const [range] = ranges,
      fetch = (from: number) => this.fetcher.read([{ ...range, from }], Math.max(maxBytes, FETCH_BYTES));
    let batches = (await this.#take(range) ?? []).filter(({ next }) => next <= range.to);
    if (batches.length === 0) batches = await fetch(range.from);
    if (batches.length === 0) return batches;
    let count = 0;
    for (let bytes = 0; count < batches.length && bytes < maxBytes;) bytes += batches[count++].lines.length;
    const rest = batches.splice(count), { next } = batches[count - 1];
    // If that fetch fails, the reader's own will too, and say why.
    if (next < range.to) this.#put({ ...range, from: next }, rest.length > 0 ? rest : fetch(next).catch(() => []));
    return detached(batches, rest);
  }

  #take(range: Range): Promise<Batch[]> | undefined {
    for (const [key, { at }] of this.#pieces) if (performance.now() - at > KEEP_MS) this.#pieces.delete(key);
    const piece = this.#pieces.get(keyOf(range));
    this.#pieces.delete(keyOf(range));
    return piece?.batches;
  }

  #put(range: Range, batches: Batch[] | Promise<Batch[]>): void {
    if (this.#pieces.size >= MAX_PIECES) this.#pieces.delete(this.#pieces.keys().next().value!);
    this.#pieces.set(keyOf(range), { batches: Promise.resolve(batches), at: performance.now() });
  }
}

/**
 * A whole piece lasts long enough to count as old, and a backlog's worth of those would keep V8 in full collections. So
 * the reader gets copies, which die young, and a piece is freed once none of the `rest` lies in it.
 */
function detached(batches: readonly Batch[], rest: readonly Batch[]): Batch[] {
  const copies = batches.map((batch) => ({ ...batch, lines: new Uint8Array(batch.lines) }));
  for (const { lines: { buffer } } of batches) {
    if (buffer.byteLength > 0 && !rest.some(({ lines }) => lines.buffer === buffer)) free(new Uint8Array(buffer));
  }
  return copies;
}

function keyOf(range: Range): string {
  return `${range.from} of ${placeText(range)}`;
}
