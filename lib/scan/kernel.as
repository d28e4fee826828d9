// The scanner's inner loop, in AssemblyScript. `deno task build:kernels` compiles it, with the files that it imports, to
// kernel.wasm.base64. kernel.ts lays out the memory.
import { byte, CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, FAILED, find, isDigit, isSame, LINE_FEED } from "./tokens";
import { MINUS, nextStop, OPEN_ARRAY, OPEN_OBJECT, prepareVectors, QUOTE, skipNumber } from "./tokens";
import { skipRestOfString, skipSpace, skipString, skipWord } from "./tokens";
import { hashBytes, mix } from "./values";

export { addRoot, useShapes, writeTape } from "./tape";

/** The child of `parent` whose name is the JSON string from `start` to `end`, or 0. Only asked if that has escapes. */
declare function fieldNamed(parent: usize, start: usize, end: usize): usize;

/** A node in the tree of wanted fields. Nodes lie in pre-order, so a node's descendants follow it up to `next`. */
@unmanaged
class Field {
  name: usize;
  nameBytes: usize;
  next: usize;
  /** Where its value is in the current line. Equal if the line has none. */
  start: usize;
  end: usize;
}

/**
 * What stood before the value of the last line's nth member, such as `,"path":`. It most likely does again, and then the
 * processor knows where the value starts before it has even looked at the name.
 */
@unmanaged
class Name {
  text: v128;
  bytes: usize;
  /** A bit for each of those bytes. */
  mask: i32;
  /** One more than the `field` of its object, or 0 if `text` is not all of it. */
  parent: usize;
  child: usize;
}

/** A slot of the hash table: one distinct combination of values. */
@unmanaged
class Slot {
  key: usize;
  hash: u32;
  id: i32;
}

export const MAX_DEPTH = 512;
const FIELD_BYTES: usize = offsetof<Field>(), SLOT_BYTES: usize = offsetof<Slot>();
const NAMES_AT: usize = 1024, NAMES: usize = 128, NAME_BYTES: usize = offsetof<Name>();
const BLANK = -1, NO_OBJECT = -2, MALFORMED = -3, TOO_DEEP = -4;

let root: usize, picks: usize, picksEnd: usize;
let slots: usize, slotCount: u32, seed: u64;
let keysEnd: usize, keysLimit: usize, nextId: i32;
let failure: i32, nameCount: usize;

/** `picks` lists the addresses of the fields whose values make up a line's key. */
export function want(rootAt: usize, picksAt: usize, pickCount: usize): void {
  root = rootAt;
  picks = picksAt;
  picksEnd = picksAt + pickCount * 4;
  prepareVectors();
}

/** Starts an empty table. The last key may start just short of `keyBytes`, so room for one more must follow. */
export function forget(slotsAt: usize, count: u32, keysAt: usize, keyBytes: usize, hashSeed: u32): void {
  memory.fill(slotsAt, 0, <usize> count * SLOT_BYTES);
  slots = slotsAt;
  slotCount = count;
  keysEnd = keysAt;
  keysLimit = keysAt + keyBytes;
  seed = hashSeed;
  nextId = 0;
}

/**
 * Writes three words for each line: the id of its values or a negative problem, the address of its key, and the
 * address of the next line. Returns how many lines it took, which is none if the table is full.
 */
export function scanLines(at: usize, end: usize, results: usize, maxLines: i32): i32 {
  let lines = 0;
  for (; at < end && lines < maxLines && keysEnd < keysLimit && <u32> nextId < slotCount / 2; lines++, results += 12) {
    const brace = find(at, OPEN_OBJECT);
    let stop = FAILED;
    if (byte(brace) == OPEN_OBJECT) {
      failure = MALFORMED;
      clearDescendants(root);
      beginLine();
      stop = skipObject(brace, root, 1);
      if (stop != FAILED) stop = skipSpace(stop);
    } else failure = skipSpace(at) == brace ? BLANK : NO_OBJECT;

    if (stop != FAILED && byte(stop) == LINE_FEED) {
      const slot = intern();
      store<i32>(results, slot.id);
      store<usize>(results, slot.key, 4);
    } else {
      store<i32>(results, failure);
      stop = find(brace, LINE_FEED);
    }
    store<usize>(results, at = stop + 1, 8);
  }
  return lines;
}

@inline
export function beginLine(): void {
  nameCount = 0;
}

// JSON's grammar. `field` is the wanted field that is being read, or 0 inside a value that nobody wants.

function skipObject(at: usize, field: usize, depth: i32): usize {
  if (depth > MAX_DEPTH) return tooDeep();
  if (byte(skipSpace(at + 1)) == CLOSE_OBJECT) return skipSpace(at + 1) + 1;
  while (true) {
    const name = changetype<Name>(NAMES_AT + (nameCount++ & (NAMES - 1)) * NAME_BYTES);
    const same = i8x16.bitmask(i8x16.eq(v128.load(at), name.text));
    if ((same & name.mask) == name.mask && name.parent == field + 1) at += name.bytes;
    else if ((at = learnName(at, field, name)) == FAILED) break;

    const child = name.child, start = skipSpace(at), first = byte(start);
    // Of two members with one name the last counts, so what the first held is dropped.
    if (child != 0) clearDescendants(child);
    at = first == QUOTE ? skipString(start) : isDigit(first) ? skipNumber(start) : skipValue(start, child, depth);
    if (at == FAILED) break;
    if (child != 0) {
      changetype<Field>(child).start = start;
      changetype<Field>(child).end = at;
    }
    if (byte(at) != COMMA && byte(at = skipSpace(at)) != COMMA) return byte(at) == CLOSE_OBJECT ? at + 1 : FAILED;
  }
  return FAILED;
}

/** Reads from the brace or comma before a member to after its colon, and notes in `name` what that was. */
function learnName(start: usize, field: usize, name: Name): usize {
  let at = skipSpace(start + 1), child: usize = 0;
  if (byte(at) != QUOTE) return FAILED;
  const first = at + 1;
  if (byte(at = nextStop(first)) == QUOTE) {
    if (field != 0) child = childOf(field, first, at - first);
    at++;
  } else {
    if ((at = skipRestOfString(at)) == FAILED) return FAILED;
    if (field != 0) child = fieldNamed(field, first - 1, at);
  }
  if (byte(at = skipSpace(at)) != COLON) return FAILED;
  name.text = v128.load(start);
  name.bytes = ++at - start;
  name.mask = (1 << <i32> name.bytes) - 1;
  name.parent = name.bytes <= 16 ? field + 1 : 0;
  name.child = child;
  return at;
}

function skipArray(at: usize, depth: i32): usize {
  if (depth > MAX_DEPTH) return tooDeep();
  at = skipSpace(at + 1);
  if (byte(at) == CLOSE_ARRAY) return at + 1;
  while ((at = skipValue(at, 0, depth)) != FAILED) {
    at = skipSpace(at);
    if (byte(at) != COMMA) return byte(at) == CLOSE_ARRAY ? at + 1 : FAILED;
    at = skipSpace(at + 1);
  }
  return FAILED;
}

export function skipValue(at: usize, field: usize, depth: i32): usize {
  const first = byte(at);
  if (isDigit(first) || first == MINUS) return skipNumber(first == MINUS ? at + 1 : at);
  if (first == QUOTE) return skipString(at);
  if (first == OPEN_OBJECT) return skipObject(at, field, depth + 1);
  if (first == OPEN_ARRAY) return skipArray(at, depth + 1);
  return skipWord(at);
}

function tooDeep(): usize {
  failure = TOO_DEEP;
  return FAILED;
}

// The wanted fields.

@inline
function childOf(parent: usize, name: usize, nameBytes: usize): usize {
  const end = changetype<Field>(parent).next;
  for (let at = parent + FIELD_BYTES; at < end; at = changetype<Field>(at).next) {
    const child = changetype<Field>(at);
    if (child.nameBytes == nameBytes && isSame(child.name, name, nameBytes)) return at;
  }
  return 0;
}

@inline
function clearDescendants(parent: usize): void {
  for (let at = parent + FIELD_BYTES; at < changetype<Field>(parent).next; at += FIELD_BYTES) {
    changetype<Field>(at).start = changetype<Field>(at).end = 0;
  }
}

// The table. A line's key is the text of each wanted value, followed by a line feed.

/** Finds or adds the current line's key. */
function intern(): Slot {
  const hash = hashKey();
  let index = hash;
  while (true) {
    const slot = changetype<Slot>(slots + <usize> (index++ & (slotCount - 1)) * SLOT_BYTES);
    if (slot.key == 0) {
      slot.key = storeKey();
      slot.hash = hash;
      slot.id = nextId++;
      return slot;
    }
    if (slot.hash == hash && isKey(slot.key)) return slot;
  }
}

@inline
function hashKey(): u32 {
  let hash = seed;
  for (let pick = picks; pick < picksEnd; pick += 4) {
    hash = hashBytes(hash, load<Field>(pick).start, load<Field>(pick).end);
  }
  return <u32> (mix(hash) >> 32);
}

@inline
function isKey(key: usize): bool {
  for (let pick = picks; pick < picksEnd; pick += 4) {
    const field = load<Field>(pick), bytes = field.end - field.start;
    if (!isSame(key, field.start, bytes) || byte(key + bytes) != LINE_FEED) return false;
    key += bytes + 1;
  }
  return true;
}

function storeKey(): usize {
  const key = keysEnd;
  for (let pick = picks; pick < picksEnd; pick += 4) {
    const field = load<Field>(pick), bytes = field.end - field.start;
    memory.copy(keysEnd, field.start, bytes);
    store<u8>(keysEnd + bytes, LINE_FEED);
    keysEnd += bytes + 1;
  }
  return key;
}
