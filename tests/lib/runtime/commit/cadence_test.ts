import assert from "node:assert/strict";
import { Cadence } from "../../../../lib/runtime/commit/cadence.ts";

const MIB = 1 << 20;

/** The first millisecond at which a commit is due, after commits given as `[time, output bytes]`. */
function dueAt(commits, { outputBytes = 100, stateBytes = 0, awaitsUpstream = false } = {}) {
  const cadence = new Cadence(500);
  for (const [at, bytes] of commits) cadence.noteCommit(at, bytes);
  cadence.noteSavedState(stateBytes);
  let now = commits.at(-1)[0];
  while (!cadence.isDue(now, outputBytes, { awaitsUpstream })) now++;
  return now;
}

Deno.test("a commit is due after the interval, and sooner for a task's first output", () => {
  assert.equal(dueAt([[1000, 100]]), 1500);
  assert.equal(dueAt([[1000, 0]], { outputBytes: 0 }), 1500);
  assert.equal(dueAt([[1000, 0]]), 1050);
});

Deno.test("a task that has read all from the job before it commits early", () => {
  assert.equal(dueAt([[1000, 100]], { awaitsUpstream: true }), 1200);
});

Deno.test("a commit without output does not delay the output that follows it", () => {
  const commits = [[1000, 100], [1490, 0]];
  assert.equal(dueAt(commits, { awaitsUpstream: true }), 1490);
  assert.equal(dueAt(commits, { awaitsUpstream: true, outputBytes: 0 }), 1690);
});

Deno.test("much output is committed at once, unless the state to save with it is large", () => {
  assert.equal(dueAt([[1000, 100]], { outputBytes: MIB }), 1000);
  assert.equal(dueAt([[1000, 100]], { outputBytes: MIB, stateBytes: MIB }), 1500);
  assert.equal(dueAt([[1000, 100]], { outputBytes: 4 * MIB, stateBytes: MIB }), 1000);
});

Deno.test("a clock that is set back does not hold up commits", () => {
  const cadence = new Cadence(500);
  cadence.noteCommit(3_600_000, 100);
  assert.equal(cadence.isDue(1000, 100, { awaitsUpstream: false }), true);
});
