/** What both sides run on: one broker, one MySQL, and topics under one prefix, of which only the input outlasts a run. */
import { join } from "node:path";
import { Kafka, logLevel } from "kafkajs";
import { openKafkaLog } from "../../../lib/connectors/kafka/mod.ts";
import type { Log } from "../../../lib/connectors/log.ts";
import { Appender } from "../../../lib/input/appender.ts";
import { systemClock } from "../../../lib/support/clock.ts";
import { resolveSettings } from "../../../lib/support/settings.ts";
import { BenchedWarehouse } from "../measure.ts";
import type { Flink } from "./flink.ts";
import type { Sample } from "./input.ts";

export interface Ground {
  readonly executable: string;
  readonly flink: Flink;
  readonly sample: Sample;
  readonly directory: string;
  readonly kafka: string;
  readonly mysql: string;
}

export class Arena implements AsyncDisposable {
  readonly prefix = `b${crypto.randomUUID().slice(0, 8)}_`;
  /** How many records each input topic holds. */
  readonly inputs = new Map<string, number>();
  #runs = 0;
  #rounds = 0;

  constructor(readonly ground: Ground, readonly isKeyed: boolean) {}

  get records(): number {
    return this.inputs.values().reduce((sum, count) => sum + count, 0);
  }

  /** Hold it with `await using`. A new one knows nothing of topics that are gone. */
  async openLog(): Promise<Log & AsyncDisposable> {
    const log = await openKafkaLog(resolveSettings({ kafka: this.ground.kafka, prefix: this.prefix }, {}));
    return Object.assign(log, { [Symbol.asyncDispose]: () => log.close() });
  }

  async createTopics(topics: readonly string[]): Promise<void> {
    await using log = await this.openLog();
    for (const topic of topics) await log.ensureTopic(topic);
  }

  /** Adds whole rounds of the job's input, until the topics hold at least this many records. */
  async fillTo(job: string, records: number): Promise<void> {
    await using log = await this.openLog();
    const appenders = new Map<string, Appender>();
    for (let count = this.records; count < records;) {
      for (const { topic, key, line } of this.ground.sample.round(job, this.#rounds++)) {
        if (!appenders.has(topic)) appenders.set(topic, await Appender.open(log, topic));
        appenders.get(topic)!.add(line, this.isKeyed ? key : undefined);
        if (++count % 5000 === 0) { for (const appender of appenders.values()) await appender.keepPace(); }
      }
    }
    for (const [topic, appender] of appenders) {
      await appender.flush();
      this.inputs.set(topic, (this.inputs.get(topic) ?? 0) + appender.appended);
    }
  }

  /** Returns the warehouse that has done it. */
  async loadDimensions(settings: Record<string, string> = {}): Promise<BenchedWarehouse> {
    const warehouse = await this.freshRun(true, settings);
    await warehouse.run(["produce", "ods_db"], new Blob([this.ground.sample.dimensions.join("\n")]).stream());
    await warehouse.run(["run", "db-router"]);
    return warehouse;
  }

  /** Removes all that an earlier run has left in Kafka. The result has a directory of its own. */
  async freshRun(usesMysql: boolean, more: Record<string, string> = {}): Promise<BenchedWarehouse> {
    await this.#clear((topic) => !this.inputs.has(topic));
    const { executable, kafka, mysql } = this.ground,
      directory = join(this.ground.directory, this.prefix + ++this.#runs);
    await Deno.mkdir(directory);
    const settings = { data: directory, prefix: this.prefix, kafka, ...usesMysql && { mysql }, ...more };
    return new BenchedWarehouse(executable, directory, settings);
  }

  twinArgs(job: string, isBounded: boolean): string[] {
    const { username, password, host, pathname } = new URL(this.ground.mysql);
    const jdbc = `jdbc:mariadb://${host}${pathname}?user=${username}&password=${password}`;
    return [
      job,
      this.ground.kafka,
      this.prefix,
      this.isKeyed ? "keyed" : "unkeyed",
      isBounded ? "bounded" : "live",
      jdbc,
    ];
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#clear(() => true);
  }

  async #clear(isDoomed: (topic: string) => boolean): Promise<void> {
    const admin = new Kafka({ brokers: [this.ground.kafka], logLevel: logLevel.NOTHING }).admin();
    const isOurs = (name: string): boolean => name.startsWith(this.prefix);
    const doomed = async (): Promise<string[]> =>
      (await admin.listTopics()).filter((name) => isOurs(name) && isDoomed(name.slice(this.prefix.length)));
    await admin.connect();
    const groups = (await admin.listGroups()).groups.map(({ groupId }) => groupId).filter(isOurs),
      topics = await doomed();
    if (groups.length > 0) await admin.deleteGroups(groups);
    if (topics.length > 0) await admin.deleteTopics({ topics, timeout: 60_000 });
    while ((await doomed()).length > 0) await systemClock.sleep(100);
    await admin.disconnect();
  }
}
