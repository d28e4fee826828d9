// Checks whole lines, and writes them as a tape from which tape.ts builds their records without looking at the text.
//
// A word of the tape is an operation in its low four bits and a number in the rest. An object or array follows its values.
import { beginLine, MAX_DEPTH, skipValue } from "./kernel";
import { byte, CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, FAILED, find, isDigit, isSame, LINE_FEED } from "./tokens";
import { MINUS, nextStop, OPEN_ARRAY, OPEN_OBJECT, QUOTE, skipNumber, skipSpace, skipString } from "./tokens";
import { skipWord, ZERO } from "./tokens";
import { NOT_KEPT, numberAt, recallText } from "./values";

/** What is wanted of the field with this name, in an object of which `wanted` is: NOTHING, ALL, or a number of its own. */
declare function wantedOf(wanted: i32, name: usize, nameBytes: usize): i32;

const NOTHING = 0, ALL = 1;
/** The same list is in tape.ts, with what each does. */
const RECENT = 0, SMALL = 1, OBJECT = 2, NEW_RECENT = 3, TEXT = 4, DOUBLE = 5, LONG = 6, ARRAY = 7, LINE = 8, OTHER = 9;
const SHAPE_BYTES: usize = 96, NAME_AT: usize = 24, MAX_NAME_BYTES: usize = SHAPE_BYTES - NAME_AT - 1;
/** Where more names than this have been seen in one place, they are probably data. */
const MAX_ALTERNATIVES = 64;
const MAX_SMALL = 0x7ffffff, USUAL_DEPTH = 64;

/** The names of an object: those of `shorter`, and then one more, which follows with its closing quote. */
@unmanaged
class Shape {
  shorter: usize;
  nameBytes: usize;
  /** Of its last value. */
  wanted: i32;
  /** The next in the list that this one is in. */
  alternative: usize;
  /** The first in two lists: of those that go on from this one, and of those that start in its last value. */
  longer: usize;
  inner: usize;
}

let shapes: usize, shapesEnd: usize, shapesLimit: usize, recent: usize, recentCount: u32;
let tape: usize, numbers: usize, texts: usize;

/** Starts with no shapes known. */
export function useShapes(shapesAt: usize, shapeCount: usize, recentAt: usize, count: u32): void {
  memory.fill(shapesAt, 0, shapesEnd == 0 ? 0 : shapesEnd - shapesAt);
  shapes = shapesAt;
  shapesEnd = shapesAt + SHAPE_BYTES;
  changetype<Shape>(shapes).wanted = ALL;
  shapesLimit = shapesAt + shapeCount * SHAPE_BYTES;
  recent = recentAt;
  recentCount = count;
}

/** What `writeTape` starts from for records of which `wanted` is wanted. */
export function addRoot(wanted: i32): usize {
  if (wanted == ALL || shapesEnd == shapesLimit) return shapes;
  changetype<Shape>(shapesEnd).wanted = wanted;
  return (shapesEnd += SHAPE_BYTES) - SHAPE_BYTES;
}

/** Texts that are not among the recent ones go to `textsAt`, as one JSON array. Returns where that ends. */
export function writeTape(root: Shape, start: usize, end: usize, tapeAt: usize, numbersAt: usize, textsAt: usize): usize {
  tape = tapeAt;
  numbers = numbersAt;
  texts = textsAt;
  addByte(OPEN_ARRAY);
  for (let at = start; at < end; at++) {
    beginLine();
    let stop = byte(at) == OPEN_OBJECT ? readObject(at, root, 1) : FAILED;
    const isRecord = stop != FAILED && byte(stop = skipSpace(stop)) == LINE_FEED;
    at = isRecord ? stop : find(at, LINE_FEED);
    put(isRecord ? LINE : OTHER, <u32> (at - start));
  }
  addByte(ZERO);
  addByte(CLOSE_ARRAY);
  return texts;
}

// Each `read` function returns the address after its value, or FAILED. `outer` is the shape that the value is the last of.

function readObject(at: usize, outer: Shape, depth: i32): usize {
  let shape = shapes, list = changetype<usize>(outer) + offsetof<Shape>("inner");
  at = skipSpace(at + 1);
  if (byte(at) != CLOSE_OBJECT) {
    while (true) {
      if (byte(at) != QUOTE) return FAILED;
      const name = at + 1, likely = load<usize>(list);
      if (likely != 0 && isSame(likely + NAME_AT, name, changetype<Shape>(likely).nameBytes + 1)) {
        at = name + changetype<Shape>(shape = likely).nameBytes;
      } else {
        if (byte(at = nextStop(name)) != QUOTE) return FAILED;
        if ((shape = shapeIn(list, outer, shape, name, at - name)) == 0) return FAILED;
      }
      list = shape + offsetof<Shape>("longer");
      if (byte(at = skipSpace(at + 1)) != COLON) return FAILED;
      if ((at = readValue(skipSpace(at + 1), changetype<Shape>(shape), depth)) == FAILED) return FAILED;
      if (byte(at = skipSpace(at)) != COMMA) break;
      at = skipSpace(at + 1);
    }
    if (byte(at) != CLOSE_OBJECT) return FAILED;
  }
  put(OBJECT, <u32> ((shape - shapes) / SHAPE_BYTES));
  return at + 1;
}

function readArray(at: usize, outer: Shape, depth: i32): usize {
  let count: u32 = 0;
  // Where only some fields were wanted, a list is a mistake, whose message will quote it.
  if (outer.wanted != ALL) outer = changetype<Shape>(shapes);
  at = skipSpace(at + 1);
  if (byte(at) != CLOSE_ARRAY) {
    while (true) {
      if ((at = readValue(at, outer, depth)) == FAILED) return FAILED;
      count++;
      if (byte(at = skipSpace(at)) != COMMA) break;
      at = skipSpace(at + 1);
    }
    if (byte(at) != CLOSE_ARRAY) return FAILED;
  }
  put(ARRAY, count);
  return at + 1;
}

@inline
function readValue(at: usize, outer: Shape, depth: i32): usize {
  const first = byte(at);
  if (outer.wanted == NOTHING) return first == QUOTE ? skipString(at) : skipValue(at, 0, MAX_DEPTH - USUAL_DEPTH + depth);
  if (first != QUOTE) {
    if (isDigit(first) || first == MINUS) return readNumber(at);
    if (first == OPEN_OBJECT) return depth < USUAL_DEPTH ? readObject(at, outer, depth + 1) : FAILED;
    if (first == OPEN_ARRAY) return depth < USUAL_DEPTH ? readArray(at, outer, depth + 1) : FAILED;
  }
  const end = first == QUOTE ? skipString(at) : skipWord(at);
  if (end == FAILED) return FAILED;
  const slot = recallText(at, end, recent, recentCount);
  if (<u32> slot < recentCount) put(RECENT, slot);
  else {
    put(slot == NOT_KEPT ? TEXT : NEW_RECENT, slot - recentCount);
    addBytes(at, end);
    addByte(COMMA);
  }
  return end;
}

function readNumber(at: usize): usize {
  const isNegative = byte(at) == MINUS, end = skipNumber(at + <usize> isNegative);
  if (end == FAILED) return FAILED;
  const value = numberAt(at, end);
  if (!isNegative && value <= MAX_SMALL && floor(value) == value) put(SMALL, <u32> value);
  else if (!isNaN(value)) {
    put(DOUBLE, 0);
    store<f64>(numbers, value);
    numbers += 8;
  } else {
    put(LONG, 0);
    addByte(QUOTE);
    addBytes(at, end);
    addByte(QUOTE);
    addByte(COMMA);
  }
  return end;
}

/** Finds or adds the shape with this last name, in the list whose first is stored at `list`. 0 if there is no room. */
function shapeIn(list: usize, outer: Shape, shorter: usize, name: usize, nameBytes: usize): usize {
  let count = 0;
  for (let shape: usize; (shape = load<usize>(list)) != 0; count++) {
    if (hasName(shape, name, nameBytes)) return shape;
    list = shape + offsetof<Shape>("alternative");
  }
  if (count == MAX_ALTERNATIVES || nameBytes > MAX_NAME_BYTES || shapesEnd == shapesLimit) return 0;
  const added = shapesEnd;
  shapesEnd += SHAPE_BYTES;
  changetype<Shape>(added).shorter = shorter;
  changetype<Shape>(added).nameBytes = nameBytes;
  changetype<Shape>(added).wanted = wantedOf(outer.wanted, name, nameBytes);
  memory.copy(added + NAME_AT, name, nameBytes + 1);
  store<usize>(list, added);
  return added;
}

@inline
function hasName(shape: usize, name: usize, nameBytes: usize): bool {
  return changetype<Shape>(shape).nameBytes == nameBytes && isSame(shape + NAME_AT, name, nameBytes);
}

@inline
function put(operation: u32, number: u32): void {
  store<u32>(tape, number << 4 | operation);
  tape += 4;
}

@inline
function addBytes(start: usize, end: usize): void {
  memory.copy(texts, start, end - start);
  texts += end - start;
}

@inline
function addByte(code: u8): void {
  store<u8>(texts++, code);
}
