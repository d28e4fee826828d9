import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { parseMarker } from "../../../lib/runtime/marker.ts";
import { Site } from "../../support/simulation/site.ts";

async function siteThatRan(job = "settle", parallelism = 2) {
  const site = new Site();
  for (let run = 0; run < 2; run++) await site.run(job, parallelism, 4);
  assert.ok(site.cluster.hasFinished);
  return site;
}

const failuresOf = (site) => site.cluster.failures.map(String).join("\n");
const repeatsIn = (site) => site.output().filter((line, at, all) => all.indexOf(line) < at);
const copyOf = (files) => files.map(([path, { bytes }]) => [path, Buffer.from(bytes).toString("hex")]);
const remove = (site, files) => Promise.all(files.map(([path]) => site.disk.remove(path)));
const replace = (file, from, to) => file.bytes = Buffer.from(Buffer.from(file.bytes).toString().replace(from, to));

const DAMAGES = {
  "a changed byte": [(site) => site.files(/task-1/).at(-1)[1].bytes[40]++, /task-1.* damaged \(its checksum is wrong/],
  "an emptied file": [(site) => site.files(/task-1/).at(-1)[1].bytes = new Uint8Array(), /not a checkpoint/],
  "a lost base": [(site) => remove(site, site.files(/task-1/).slice(0, 1)), /0.checkpoint is damaged \(it is missing/],
  "a lost delta": [(site) => remove(site, site.files(/task-1/).slice(2, 3)), /2.checkpoint is damaged \(it is missing/],
  "a lost last file": [(site) => remove(site, site.files(/task-1/).slice(-1)), /settle\/1 has published commit/],
  "a lost chain": [(site) => remove(site, site.files(/task-1/)), /the folder is empty or gone/],
  "a file of another task": [
    (site) => site.files(/task-1/)[2][1].bytes = site.files(/task-0/)[2][1].bytes,
    /does not follow from the file before it/,
  ],
  "a changed plan": [(site) => replace(site.files(/plan/)[0][1], `Groups":6`, `Groups":7`), /plan-1.json is damaged/],
  "a lost plan": [(site) => remove(site, site.files(/plan/)), /plan-1.json is damaged \(it is missing/],
  "a lost folder": [(site) => site.disk.remove("/checkpoints/settle"), /its checkpoints end at 0/],
};

for (const [damage, [inflict, message]] of Object.entries(DAMAGES)) {
  Deno.test(`${damage} stops the job, at its own parallelism or another, and nothing is repeated`, async () => {
    for (const parallelism of [2, 3]) {
      const site = await siteThatRan();
      await inflict(site);
      const damaged = copyOf(site.files(/task-1|plan/));
      await site.run("settle", parallelism, 1);
      assert.match(failuresOf(site), message);
      assert.equal(site.cluster.hasFinished, false);
      assert.deepEqual(repeatsIn(site), []);
      assert.deepEqual(copyOf(site.files(/task-1|plan/)), damaged);
    }
  });
}

Deno.test("a job goes on once its lost checkpoint is put back", async () => {
  const site = await siteThatRan("settle", 1), whole = await siteThatRan("settle", 1);
  const [path] = site.files(/task-0/).at(-1);
  await site.disk.rename(path, "/aside");
  await site.run("settle", 1, 4);
  assert.match(failuresOf(site), /has published commit/);
  await site.disk.rename("/aside", path);
  await Promise.all([site.run("settle", 1, 0), whole.run("settle", 1, 4)]);
  assert.deepEqual(site.output().sort(), whole.output().sort());
});

Deno.test("lost checkpoints are noticed in a sink that the job finds only as it runs, at every start", async () => {
  const site = await siteThatRan("audit", 1);
  await site.disk.remove("/checkpoints/audit");
  for (let starts = 1; starts <= 5; starts++) {
    await site.run("audit", 1, 0);
    assert.equal(failuresOf(site).match(/to the sink audit, but its checkpoints end at 0/g)?.length, starts);
  }
  assert.deepEqual(repeatsIn(site), []);
});

const NEWER = {
  checkpoint(file) {
    const bytes = file.bytes = Buffer.from(file.bytes);
    bytes.writeUInt32BE(2, 8);
    bytes.writeUInt32BE(crc32(bytes.subarray(8)), 4);
  },
  plan(file) {
    const { checksum: _, ...plan } = { ...JSON.parse(Buffer.from(file.bytes).toString()), version: 2 };
    file.bytes = Buffer.from(JSON.stringify({ ...plan, checksum: crc32(JSON.stringify(plan)) }));
  },
};

for (const [kind, renew] of Object.entries(NEWER)) {
  Deno.test(`a ${kind} of a newer format is refused, and neither it nor its writer is touched`, async () => {
    const site = await siteThatRan(), writer = await site.log.openWriter("settle/0");
    for (const [, file] of site.files(kind === "plan" ? /plan/ : /\.checkpoint$/)) renew(file);
    const files = copyOf(site.disk.files());
    for (const parallelism of [2, 3]) await site.run("settle", parallelism, 0);
    for (const failure of site.cluster.failures) assert.match(String(failure), /format version 2.*newer warehouse/);
    assert.ok(site.cluster.failures.length >= 3);
    assert.deepEqual(copyOf(site.disk.files()), files);
    await writer.publish([], () => ({ marker: "", blocks: [] }));
  });
}

Deno.test("a marker of a newer format is refused, and left as it is", async () => {
  const site = await siteThatRan("settle", 1), writer = await site.log.openWriter("settle/0");
  const marker = JSON.stringify({ ...JSON.parse(writer.marker!), version: 2 });
  await writer.publish([], () => ({ marker, blocks: [] }));
  const files = copyOf(site.disk.files());
  await site.run("settle", 1, 1);
  assert.match(failuresOf(site), /The marker of the job settle has format version 2/);
  assert.deepEqual([(await site.log.markers()).get("settle/0"), copyOf(site.disk.files())], [marker, files]);
});

Deno.test("what is not a marker is named as such", () => {
  for (const text of ["", "null", "{", '{"id":1}']) assert.throws(() => parseMarker(text), /UserError: The log holds/);
});

Deno.test("positions that a crash kept from the log are recorded at the next start, without new input", async () => {
  const site = new Site();
  site.log.recordPositions = () => Promise.resolve();
  await site.run("settle", 1, 4);
  delete site.log.recordPositions;
  await site.run("settle", 1, 0);
  const [recorded, ends] = await Promise.all(
    ["earliest", "latest"].map((kind) => site.log.startOffsets("orders", { kind })),
  );
  assert.deepEqual(recorded, ends);
});

Deno.test("a job that has finished counts as finished after a power cut, though it had nothing to write", async () => {
  const site = await siteThatRan();
  await site.run("settle", 3, 0);
  site.cutPower();
  await site.run("total", 2, 0);
  assert.equal(failuresOf(site), "");
  assert.ok(site.cluster.hasFinished);
});
