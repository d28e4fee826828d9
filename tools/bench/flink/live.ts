/** Orders go into `ods_db` at a steady rate, and each is timed until its first wide row is committed. */
import assert from "node:assert/strict";
import type { Log } from "../../../lib/connectors/log.ts";
import { searchable } from "../../../lib/data/lines.ts";
import { Appender } from "../../../lib/input/appender.ts";
import { systemClock } from "../../../lib/support/clock.ts";
import { freePort } from "../../services/mod.ts";
import type { Figure } from "../measure.ts";
import { Arena, type Ground } from "./arena.ts";
import type { Effort } from "./backlog.ts";
import { copyOf, type Sample } from "./input.ts";
import { kill } from "./run.ts";

const ORDERS_PER_SECOND = 2000, TICK_MS = 20, POLL_MS = 10;
const TOPICS = ["ods_db", "dwd_order_info", "dwd_order_detail", "dwm_order_wide"];
const PATIENCE_MS = 60_000;

/** A cluster that runs both jobs on one taskmanager. */
interface Side {
  readonly worker: Deno.ChildProcess;
  /** Starts a second one, and waits until it has joined. */
  addSpare(): Promise<void>;
}

type Start = (arena: Arena, running: AsyncDisposableStack) => Promise<Side>;

export async function* compareLive(ground: Ground, effort: Effort): AsyncGenerator<Figure> {
  await using arena = new Arena(ground, true);
  const ours = await measure(arena, startOurs, effort), theirs = await measure(arena, startFlink, effort);
  const workload = `ods_db to wide rows at ${ORDERS_PER_SECOND} orders a second`;
  const peer = (value: number) => ({ name: "Flink", value });
  yield { workload, metric: "latency", unit: "ms", ours: ours.p99Ms, peer: peer(theirs.p99Ms), bar: 1 };
  yield { workload, metric: "latency, at most", unit: "ms", ours: ours.p99Ms, bar: 1000 };
  yield {
    workload,
    metric: "recovery",
    unit: "s",
    ours: ours.recoverySeconds,
    peer: peer(theirs.recoverySeconds),
    bar: 1,
  };
  yield { workload, metric: "recovery, at most", unit: "s", ours: ours.recoverySeconds, bar: 5 };
}

const startOurs: Start = async (arena, running) => {
  const warehouse = await arena.loadDimensions({ jobmanager: `http://127.0.0.1:${freePort()}` });
  const start = (...args: string[]) => running.adopt(warehouse.start(args), kill);
  start("jobmanager");
  const worker = start("taskmanager", "--slots", "2");
  await warehouse.run(["submit", "db-router", "order-wide", "--parallelism", "1"]);
  return { worker, addSpare: () => systemClock.sleep(start("taskmanager", "--slots", "2") && 3000) };
};

const startFlink: Start = async (arena, running) => {
  const { directory } = await arena.freshRun(false);
  await arena.createTopics(TOPICS);
  const { JM, TM } = await arena.ground.flink.prepare(directory, {
    args: arena.twinArgs("db-router,order-wide", false),
    parallelism: 1,
  });
  running.adopt(JM(), kill);
  return { worker: running.adopt(TM(), kill), addSpare: () => systemClock.sleep(running.adopt(TM(), kill) && 15_000) };
};

async function measure(
  arena: Arena,
  start: Start,
  { seconds }: Effort,
): Promise<{ p99Ms: number; recoverySeconds: number }> {
  await using running = new AsyncDisposableStack();
  const side = await start(arena, running),
    traffic = new Traffic(running.use(await arena.openLog()), arena.ground.sample);
  running.use(traffic);
  await traffic.rowOf(0);
  await side.addSpare();
  await systemClock.sleep(1000 * seconds);

  const first = traffic.sentAt.length;
  await systemClock.sleep(1000 * seconds);
  const waits = [];
  for (let id = first, end = traffic.sentAt.length; id < end; id++) {
    waits.push(await traffic.rowOf(id) - traffic.sentAt[id]);
  }
  const killedAt = performance.now();
  await kill(side.worker);
  // What had been committed by then may still be on its way to us.
  await systemClock.sleep(300);
  const recoverySeconds = (await traffic.nextRow() - killedAt) / 1000;
  return { p99Ms: waits.sort((a, b) => a - b)[Math.floor(waits.length * 0.99)], recoverySeconds };
}

class Traffic implements AsyncDisposable {
  /** By the order's id. */
  readonly sentAt: number[] = [];
  readonly #seenAt = new Map<number, number>();
  readonly #work: Promise<unknown>;
  #lastRowAt = 0;
  #isOver = false;

  constructor(private readonly log: Log, private readonly sample: Sample) {
    this.#work = Promise.all([this.#send(), this.#receive()]);
  }

  rowOf(id: number): Promise<number> {
    return this.#await(() => this.#seenAt.get(id));
  }

  nextRow(): Promise<number> {
    const now = performance.now();
    return this.#await(() => this.#lastRowAt > now ? this.#lastRowAt : undefined);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isOver = true;
    await this.#work;
  }

  async #await(find: () => number | undefined): Promise<number> {
    for (const deadline = performance.now() + PATIENCE_MS; find() === undefined; await systemClock.sleep(POLL_MS)) {
      assert(performance.now() < deadline, "no wide row comes");
    }
    return find()!;
  }

  async #send(): Promise<void> {
    const appender = await Appender.open(this.log, "ods_db"), { orders } = this.sample, startedAt = performance.now();
    while (!this.#isOver) {
      const pause = systemClock.sleep(TICK_MS), now = performance.now();
      for (let id = this.sentAt.length; id < (now - startedAt) / 1000 * ORDERS_PER_SECOND; id = this.sentAt.push(now)) {
        for (const { table, data } of copyOf(orders[id % orders.length], id, Date.now())) {
          appender.add(JSON.stringify({ table, type: "insert", data }), `${table} ${data.id}`);
        }
      }
      await Promise.all([appender.flush(), pause]);
    }
  }

  async #receive(): Promise<void> {
    const topic = TOPICS.at(-1)!, positions: number[] = [];
    for (; !this.#isOver; await systemClock.sleep(POLL_MS)) {
      const { ends = [] } = (await this.log.describe([topic])).get(topic) ?? {}, now = performance.now();
      const ranges = ends.map((to, partition) => ({ topic, partition, from: positions[partition] ?? 0, to }));
      for (const { partition, lines, next } of await this.log.read(ranges, 8 << 20)) {
        positions[partition] = next;
        for (const [, id] of searchable(lines).matchAll(/"order_id":(\d+)/g)) {
          if (!this.#seenAt.has(Number(id))) this.#seenAt.set(Number(id), this.#lastRowAt = now);
        }
      }
    }
  }
}
