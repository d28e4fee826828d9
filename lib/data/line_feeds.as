// Finds line feeds, 64 bytes at a time. `deno task build:kernels` compiles it to line_feeds.wasm.base64.

/**
 * Writes the place of each line feed before `end` to `places`, as 16-bit numbers, and returns how many there are. The
 * text starts at address 0, and zeros follow it.
 */
export function find(end: usize, places: usize): usize {
  let next = places;
  for (let at: usize = 0; at < end; at += 64) {
    let hits = hitsAt(at) | hitsAt(at + 16) << 16 | hitsAt(at + 32) << 32 | hitsAt(at + 48) << 48;
    for (; hits != 0; hits &= hits - 1) {
      store<u16>(next, <u16> (at + <usize> ctz(hits)));
      next += 2;
    }
  }
  return (next - places) / 2;
}

@inline
function hitsAt(at: usize): u64 {
  return <u32> i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0x0a)));
}
