import assert from "node:assert/strict";
import * as fc from "fast-check";
import { lineFeedsIn } from "../../../lib/data/line_feeds.ts";
import { holds } from "../../support/property.ts";

const nearAnEdge = fc.tuple(fc.constantFrom(0, 64, 16_384, 32_768), fc.integer({ min: -2, max: 66 }))
  .map(([edge, by]) => Math.max(0, edge + by));

Deno.test("every line feed is found, and none that an earlier search left behind", () =>
  holds(fc.property(nearAnEdge, fc.array(nearAnEdge), fc.constantFrom(0, 10, 0x8a), (length, places, filler) => {
    const bytes = new Uint8Array(length + 3).fill(filler).subarray(3);
    for (const place of places) bytes[place] = 10;
    assert.deepEqual(lineFeedsIn(bytes), [...bytes.keys()].filter((at) => bytes[at] === 10));
  })));
