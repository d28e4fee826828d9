import assert from "node:assert/strict";
import { NOT_STARTED } from "../../../../lib/dataflow/progress.ts";
import { Pacing } from "../../../../lib/runtime/input/pacing.ts";
import { Frontier } from "../../../../lib/runtime/time/frontier.ts";

/** An input that has read a thousand records in each of ten seconds, while the job's slowest stands at `slowestTime`. */
function pausesAt(ownWatermark, slowestTime, strays = []) {
  const pacing = new Pacing({ job: "j", run: "r", index: 0, options: { outOfOrder: 0 } }, new Frontier(0));
  const input = { topic: { isTimed: true } };
  pacing.update({ jobs: new Map() }, [], { ...NOT_STARTED, closeTo: slowestTime }, 0);
  pacing.pauses(input, 0);
  for (let second = 1; second <= 10; second++) {
    pacing.noteRead(input, [...new Array(1000).fill({ due: second * 1000 }), ...strays]);
  }
  return pacing.pauses(input, ownWatermark);
}

Deno.test("an input pauses once over 5,000 of its records wait for the slowest alone", () => {
  assert.deepEqual([4000, 5000, 10_000].map((slowestTime) => pausesAt(10_000, slowestTime)), [true, false, false]);
});

Deno.test("an input goes on amid a large commit of its writer, though it is not the slowest", () => {
  assert.equal(pausesAt(1000, 0), false);
});

Deno.test("a device whose clock is fast does not keep an input from pausing", () => {
  assert.equal(pausesAt(10_000, 4000, [{ due: 3_000_000 }]), true);
});
