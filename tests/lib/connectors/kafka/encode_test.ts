import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { BATCH_OVERHEAD_BYTES, encodeBatches, stampBatch } from "../../../../lib/connectors/kafka/encode.ts";
import { encodeLines } from "../../../../lib/data/lines.ts";
import { plainBatch } from "../../../support/kafka/batches.ts";

function blockOf(records, keyed = true) {
  const column = (name) => encodeLines(records.map((record) => record[name] ?? ""));
  return {
    topic: "t",
    partition: 3,
    count: records.length,
    lines: column("value"),
    keys: keyed ? column("key") : undefined,
  };
}

/** Checks that the batches hold exactly `records`, byte for byte as the plain writer has them. */
function assertEncodes(batches, records, maxBatchBytes) {
  const stamp = { producerId: 2 ** 40, epoch: 7, sequence: 2 ** 31 - 1, time: 1_700_000_000_000 }, rest = [...records];
  for (const batch of batches) {
    stampBatch(batch, stamp);
    assert.ok(batch.count > 0 && batch.records.length <= maxBatchBytes);
    assert.ok(plainBatch(rest.splice(0, batch.count), { ...stamp, attributes: 0x10 }).equals(batch.records));
  }
  assert.deepEqual(rest, []);
}

Deno.test("any blocks are written as the format says, in batches within the topic's limit", () => {
  const aroundVarintStep = fc.integer({ min: 50, max: 70 }).map((length) => "x".repeat(length));
  const text = fc.oneof(fc.string({ unit: "grapheme", maxLength: 5 }), aroundVarintStep);
  const block = fc.tuple(fc.array(fc.record({ key: text, value: text }), { maxLength: 8 }), fc.boolean());
  fc.assert(
    fc.property(fc.array(block, { minLength: 1, maxLength: 3 }), fc.nat(500), (blocks, slack) => {
      const records = blocks.flatMap(([all, keyed]) =>
        all.map(({ key, value }) => ({ key: keyed && key || null, value }))
      );
      const limit = slack + Math.max(0, ...records.map(({ key, value }) => Buffer.byteLength((key ?? "") + value)));
      assertEncodes(
        encodeBatches(blocks.map((each) => blockOf(...each)), limit),
        records,
        limit + BATCH_OVERHEAD_BYTES,
      );
    }),
    { seed: 1 },
  );
});

Deno.test("a large record gets a batch to itself, and many small ones share one", () => {
  const small = Array.from({ length: 200 }, (_, n) => ({ value: `${n}` }));
  const records = [...small, { value: "x".repeat(600_000) }, ...small];
  const batches = encodeBatches([blockOf(records)], 600_000);
  assert.deepEqual(batches.map(({ count }) => count), [200, 1, 200]);
  assertEncodes(batches, records, 600_000 + BATCH_OVERHEAD_BYTES);
});

Deno.test("a record over the limit is refused with its place and size, its key included", () => {
  assert.throws(
    () => encodeBatches([blockOf([{ key: "ab", value: "cde" }])], 4),
    /5 bytes .* t partition 3, which takes 4/,
  );
});

Deno.test("a block whose count is not that of its lines is never written", () => {
  const block = blockOf([{ value: "a" }, { value: "b" }]);
  for (const count of [1, 3]) assert.throws(() => encodeBatches([{ ...block, count }], 100), /Internal error/);
});
