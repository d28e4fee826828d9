/** Parses lines of records, or only some of their fields, in a fraction of the time that `JSON.parse` takes. */
import type { JsonObject } from "../data/json.ts";
import { lineFeedsIn } from "../data/line_feeds.ts";
import { decodeLine } from "../data/lines.ts";
import { Kernel, treeOf } from "./kernel.ts";
import { ALL, forgetShapes, NOTHING, parseLoaded } from "./tape.ts";

/** Given where a line lies, and what `parseJson` would make of it, less fields that are not wanted. */
export type VisitLine = (start: number, end: number, json: JsonObject | undefined) => void;

/**
 * Visits each of the lines, of which the last needs no line feed. It has no fields for one that is not a JSON object, is
 * unusually long or deep, or has unusual names.
 */
export type Projection = (lines: Uint8Array, visit: VisitLine) => void;

type Path = readonly string[];

/** No line this short is past the limit on entries. */
const MAX_LINE_BYTES = 64 * 1024;
/** Lines are built before they are measured, and memory that the kernel has touched is never given back. */
const MAX_LOAD_BYTES = 1 << 20;
/** After this many lines that it could not take, the kernel's room for shapes may be full of useless ones. */
const MAX_MISSES = 200_000;

/** One for the thread, since each reserves gigabytes of addresses. */
let kernel: Kernel;
/** What each number that the kernel has for "wanted" stands for. */
const wantedPaths: (readonly Path[])[] = [[], [[]]];
const roots = new Map<number, number>();
let misses = 0;

/** Each path is the names that lead to a field. The empty one leads to the whole record. */
export function projection(paths: readonly Path[]): Projection {
  let wanted: number | undefined;
  return (lines, visit) => {
    if (lines.length > MAX_LOAD_BYTES) return visitUnparsed(lines, visit);
    (kernel ??= new Kernel(treeOf([]), wantedOf)).load(lines);
    const { ends, records } = parseLoaded(kernel, rootOf(wanted ??= numberOf(paths)), lines.length);
    for (let line = 0, start = 0; line < ends.length; start = ends[line++] + 1) {
      if (!records[line]) misses++;
      visit(start, ends[line], ends[line] - start <= MAX_LINE_BYTES ? records[line] : undefined);
    }
  };
}

/** The fields of a single line. */
export function projectLine(project: Projection, line: Uint8Array): JsonObject | undefined {
  let fields: JsonObject | undefined;
  project(line, (_start, _end, json) => fields = json);
  return fields;
}

function visitUnparsed(lines: Uint8Array, visit: VisitLine): void {
  let start = 0;
  for (const end of lineFeedsIn(lines)) {
    visit(start, end, undefined);
    start = end + 1;
  }
  if (start < lines.length) visit(start, lines.length, undefined);
}

function wantedOf(wanted: number, nameAt: number, nameBytes: number): number {
  if (wanted === ALL) return ALL;
  const name = decodeLine(kernel.bytes.subarray(nameAt, nameAt + nameBytes));
  return numberOf(wantedPaths[wanted].filter(([first]) => first === name).map((path) => path.slice(1)));
}

/** The same for the same paths, so that a task which starts again uses up no more of the kernel's room for shapes. */
function numberOf(paths: readonly Path[]): number {
  if (paths.length === 0) return NOTHING;
  if (paths.some(({ length }) => length === 0)) return ALL;
  const known = wantedPaths.findIndex((other) => JSON.stringify(other) === JSON.stringify(paths));
  return known >= 0 ? known : wantedPaths.push(paths) - 1;
}

function rootOf(wanted: number): number {
  if (misses > MAX_MISSES) {
    forgetShapes(kernel);
    roots.clear();
    misses = 0;
  }
  if (!roots.has(wanted)) roots.set(wanted, kernel.exports.addRoot(wanted));
  return roots.get(wanted)!;
}
