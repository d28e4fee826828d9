import assert from "node:assert/strict";
import * as fc from "fast-check";
import { ReadAhead } from "../../../../lib/connectors/kafka/read_ahead.ts";
import { holds } from "../../../support/property.ts";

const RECORD_BYTES = 100_000, TURN_BYTES = 128 * 1024;

/** Gives each record as a batch of its own, all in one buffer, and fails the fetches whose numbers are in `failing`. */
function broker(failing: number[] = []) {
  const fetches = [], answers = [];
  const read = ([{ topic, partition, from, to }], maxBytes) => {
    if (failing.includes(fetches.push(from))) return Promise.reject(new Error("the broker is down"));
    const length = Math.min(to - from, Math.ceil(maxBytes / RECORD_BYTES)),
      answer = new Uint8Array(length * RECORD_BYTES);
    answers.push(answer);
    return Promise.resolve(Array.from({ length }, (_, at) => {
      const lines = answer.subarray(at * RECORD_BYTES, (at + 1) * RECORD_BYTES).fill(from + at);
      return { topic, partition, offset: from + at, lines, next: from + at + 1 };
    }));
  };
  return { fetches, answers, reader: new ReadAhead({ read }) };
}

Deno.test("readers that share partitions each get their range in order, wherever it ends", () =>
  holds(fc.asyncProperty(fc.array(fc.tuple(fc.nat(3), fc.integer({ min: 1, max: 30 }))), async (reads) => {
    const { reader } = broker(), positions = [0, 0, 0, 0];
    for (const [who, length] of reads) {
      const range = { topic: "t", partition: who % 2, from: positions[who], to: positions[who] + length };
      const batches = await reader.read([range], TURN_BYTES);
      assert.ok(batches.length >= 1 && batches.length <= Math.min(length, 2));
      for (const { partition, offset } of batches) assert.deepEqual([partition, offset], [who % 2, positions[who]++]);
    }
  })));

Deno.test("a piece is fetched before it is asked for, and again if that failed", async () => {
  const { reader, fetches } = broker([2]);
  const readFrom = async (from) => (await reader.read([{ topic: "t", partition: 0, from, to: 99 }], TURN_BYTES)).at(-1);
  let next = 0;
  while (fetches.length < 2) next = (await readFrom(next)).next;
  assert.deepEqual([next, fetches], [11, [0, 11]]);
  assert.deepEqual([(await readFrom(next)).next, fetches], [13, [0, 11, 11]]);
});

Deno.test("an answer is freed once all of it is read, and what was read of it stays whole", async () => {
  const { reader, answers } = broker(), batches = [];
  while (batches.length < 11) {
    assert.notEqual(answers[0]?.length, 0);
    batches.push(...await reader.read([{ topic: "t", partition: 0, from: batches.length, to: 99 }], TURN_BYTES));
  }
  assert.deepEqual(answers.map(({ length }) => length), [0, 11 * RECORD_BYTES]);
  batches.forEach(({ lines }, offset) => assert.deepEqual(lines, new Uint8Array(RECORD_BYTES).fill(offset)));
});
