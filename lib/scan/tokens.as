// JSON's tokens. Each `skip` function takes the address of one and returns the address just after it, or FAILED. Every
// line ends in a line feed, which no rule accepts, so nothing checks bounds.
//
// The usual case of each rule is straight code, and the rest is a call: V8 makes every loop check its stack.

export const FAILED: usize = 0;

export const TAB: u8 = 0x09, LINE_FEED: u8 = 0x0a, RETURN: u8 = 0x0d, SPACE: u8 = 0x20;
export const QUOTE: u8 = 0x22, BACKSLASH: u8 = 0x5c;
export const PLUS: u8 = 0x2b, COMMA: u8 = 0x2c, MINUS: u8 = 0x2d, POINT: u8 = 0x2e, ZERO: u8 = 0x30, COLON: u8 = 0x3a;
export const OPEN_ARRAY: u8 = 0x5b, CLOSE_ARRAY: u8 = 0x5d, OPEN_OBJECT: u8 = 0x7b, CLOSE_OBJECT: u8 = 0x7d;
const LOWER_CASE: u32 = 0x20, LETTER_A: u32 = 0x61, LETTER_E: u32 = 0x65, LETTER_F: u32 = 0x66, LETTER_U: u32 = 0x75;
/** Letters as one little-endian word. ESCAPES is `"\/bfnrt`. */
const ESCAPES: i64 = 0x74726e66622f5c22;
const TRUE: u32 = 0x65757274, NULL: u32 = 0x6c6c756e, ALSE: u32 = 0x65736c61;

/** Vectors that V8 would build anew at each use if they were written as constants. */
const TWOS: usize = 0, SPACES: usize = 16, BACKSLASHES: usize = 32, ZEROS: usize = 48, NINES: usize = 64;

export function prepareVectors(): void {
  memory.fill(TWOS, 2, 16);
  memory.fill(SPACES, SPACE, 16);
  memory.fill(BACKSLASHES, BACKSLASH, 16);
  memory.fill(ZEROS, ZERO, 16);
  memory.fill(NINES, 9, 16);
}

@inline
export function skipWord(at: usize): usize {
  if (load<u32>(at) == TRUE || load<u32>(at) == NULL) return at + 4;
  return byte(at) == LETTER_F && load<u32>(at + 1) == ALSE ? at + 5 : FAILED;
}

@inline
export function skipString(at: usize): usize {
  at = nextStop(at + 1);
  return byte(at) == QUOTE ? at + 1 : skipRestOfString(at);
}

/** Goes on from a stop. */
export function skipRestOfString(at: usize): usize {
  while (byte(at) == BACKSLASH) {
    if ((at = skipEscape(at)) == FAILED) return FAILED;
    at = nextStop(at);
  }
  return byte(at) == QUOTE ? at + 1 : FAILED;
}

/** The next quote, backslash or control character. */
@inline
export function nextStop(at: usize): usize {
  let stops = stopsAt(at);
  if (stops == 0) {
    do stops = stopsAt(at += 16);
    while (stops == 0);
  }
  return at + ctz(stops);
}

/** A bit for each stop in 16 bytes. With its second bit flipped, a quote is the first code after the controls. */
@inline
function stopsAt(at: usize): i32 {
  const block = v128.load(at), flipped = v128.xor(block, v128.load(TWOS));
  const isLow = i8x16.eq(flipped, i8x16.min_u(flipped, v128.load(SPACES)));
  return i8x16.bitmask(v128.or(isLow, i8x16.eq(block, v128.load(BACKSLASHES))));
}

@inline
function skipEscape(at: usize): usize {
  const letter = byte(at + 1);
  if (letter == LETTER_U) return isHex(at + 2) && isHex(at + 3) && isHex(at + 4) && isHex(at + 5) ? at + 6 : FAILED;
  return v128.any_true(i8x16.eq(i64x2.splat(ESCAPES), i8x16.splat(<i8> letter))) ? at + 2 : FAILED;
}

/** After its sign. */
@inline
export function skipNumber(at: usize): usize {
  at = byte(at) == ZERO ? at + 1 : skipDigits(at);
  if (at != FAILED && byte(at) == POINT) at = skipDigits(at + 1);
  if (at == FAILED || (byte(at) | LOWER_CASE) != LETTER_E) return at;
  return skipDigits(byte(at + 1) == PLUS || byte(at + 1) == MINUS ? at + 2 : at + 1);
}

/** One digit or more. */
@inline
function skipDigits(at: usize): usize {
  const digits = v128.sub<u8>(v128.load(at), v128.load(ZEROS));
  const count = ctz(~i8x16.bitmask(i8x16.eq(digits, i8x16.min_u(digits, v128.load(NINES)))));
  return count == 0 ? FAILED : count < 16 ? at + count : skipMoreDigits(at + count);
}

function skipMoreDigits(at: usize): usize {
  while (isDigit(byte(at))) at++;
  return at;
}

@inline
export function skipSpace(at: usize): usize {
  return byte(at) > SPACE ? at : skipAnySpace(at);
}

function skipAnySpace(at: usize): usize {
  while (byte(at) == SPACE || byte(at) == RETURN || byte(at) == TAB) at++;
  return at;
}

// Bytes.

/** The next `wanted` byte, or else the end of the line. */
@inline
export function find(at: usize, wanted: u8): usize {
  while (true) {
    const block = v128.load(at);
    const hits = i8x16.bitmask(v128.or(i8x16.eq(block, i8x16.splat(wanted)), i8x16.eq(block, i8x16.splat(LINE_FEED))));
    if (hits != 0) return at + ctz(hits);
    at += 16;
  }
}

@inline
export function isSame(left: usize, right: usize, bytes: usize): bool {
  let same: usize = 0, run: usize;
  do {
    run = ctz(~i8x16.bitmask(i8x16.eq(v128.load(left + same), v128.load(right + same))));
    same += run;
  } while (run == 16 && same < bytes);
  return same >= bytes;
}

@inline
export function byte(at: usize): u32 {
  return load<u8>(at);
}

@inline
export function isDigit(code: u32): bool {
  return code - ZERO < 10;
}

@inline
function isHex(at: usize): bool {
  return isDigit(byte(at)) || (byte(at) | LOWER_CASE) - LETTER_A < 6;
}
