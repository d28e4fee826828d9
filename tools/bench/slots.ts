/** What a second slot adds, on the embedded stores. */
import { cpSync } from "node:fs";
import { type Figure, flushDisks, median, withWarehouse } from "./measure.ts";

const JOBS = ["log-split", "unique-visit", "order-wide", "visitor-stats"];
const ORDERS = 60_000, RUNS = 3;

export async function* slots(executable: string): AsyncGenerator<Figure> {
  yield* await withWarehouse(executable, {}, async (original) => {
    await original.run(["generate", "--orders", `${ORDERS}`, "--start", "2024-03-01", "--only", "db,log"]);
    const secondsOf = (job: string, slots: number): Promise<number> =>
      withWarehouse(executable, { prefix: original.settings.prefix }, async (copy) => {
        cpSync(original.settings.data, copy.settings.data, { recursive: true });
        await flushDisks();
        return (await copy.run(["run", job, "--slots", `${slots}`])).seconds;
      });
    await original.run(["run", "db-router"]);
    const figures: Figure[] = [];
    for (const job of JOBS) {
      const pairs: number[][] = [];
      for (let run = 0; run < RUNS; run++) pairs.push([await secondsOf(job, 1), await secondsOf(job, 2)]);
      const [value, ours] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
      const peer = { name: "one slot", value };
      figures.push({ workload: `${job} on two slots`, metric: "time", unit: "s", ours, peer, bar: 1.6 });
      // It feeds those that follow.
      if (job !== "order-wide") await original.run(["run", job]);
    }
    return figures;
  });
}
