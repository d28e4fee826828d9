/**
 * The log in one SQLite file. A publish is one SQL transaction, so nothing uncommitted is ever seen, offsets have no
 * gaps, and fencing is a token that the transaction checks.
 */
import { type Clock, systemClock } from "../../support/clock.ts";
import { FencedError, invariant, UserError } from "../../support/errors.ts";
import type { Settings } from "../../support/settings.ts";
import type { Batch, Log, LogBlock, LogWriter, Position, Range, StartFrom, TopicOptions, TopicState } from "../log.ts";
import { LostOffsetsError } from "../lost_offsets.ts";
import { type Database, type EmbeddedOptions, openDatabase } from "./database.ts";
import { cutIntoBatches, firstLines, LOG_FORMAT, MAX_RECORD_BYTES, type PartitionRow } from "./log_format.ts";
import { Retention } from "./retention.ts";

export async function openEmbeddedLog(
  settings: Settings,
  { inMemory, clock = systemClock }: EmbeddedOptions & { readonly clock?: Clock } = {},
): Promise<Log> {
  return new EmbeddedLog(await openDatabase(settings, LOG_FORMAT, { inMemory }), settings, clock);
}

/** Answers that hold for as long as nobody writes. */
interface Answers {
  readonly revision: number;
  readonly topics: Map<string, TopicState | undefined>;
  markers?: ReadonlyMap<string, string>;
}

class EmbeddedLog implements Log {
  readonly keepsKeys = false;
  readonly #database: Database;
  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #retention: Retention;
  #answers: Answers | undefined;

  constructor(database: Database, settings: Settings, clock: Clock) {
    this.#database = database;
    this.#settings = settings;
    this.#clock = clock;
    this.#retention = new Retention(database, settings.retention, clock);
  }

  maxRecordBytes(): Promise<number> {
    return Promise.resolve(MAX_RECORD_BYTES);
  }

  async ensureTopic(topic: string, options?: TopicOptions): Promise<number> {
    const known = (await this.describe([topic])).get(topic);
    return known?.ends.length ?? await this.#database.write(() => this.#ensureTopic(topic, options).length);
  }

  describe(topics: readonly string[]): Promise<Map<string, TopicState>> {
    return this.#database.read(() => {
      const known = this.#currentAnswers().topics, states = new Map<string, TopicState>();
      for (const topic of topics) {
        if (!known.has(topic)) known.set(topic, this.#stateOf(topic));
        const state = known.get(topic);
        if (state) states.set(topic, state);
      }
      return states;
    });
  }

  markers(): Promise<ReadonlyMap<string, string>> {
    const sql = "SELECT task, marker FROM writers WHERE marker IS NOT NULL";
    return this.#database.read(() => {
      return this.#currentAnswers().markers ??= new Map(
        this.#database.all<{ task: string; marker: string }>(sql).map(({ task, marker }) => [task, marker]),
      );
    });
  }

  startOffsets(topic: string, from: StartFrom): Promise<number[]> {
    return this.#database.read(() => {
      const partitions = this.#partitionsOf(topic);
      if (from.kind === "group") return this.#offsetsOfGroup(from.group, topic, partitions);
      if (from.kind !== "time") return partitions.map(({ earliest, next }) => from.kind === "latest" ? next : earliest);
      const sql = "SELECT first FROM batches WHERE partition_id = ? AND time >= ? ORDER BY next LIMIT 1";
      return partitions.map(({ id, next }) => this.#database.get<{ first: number }>(sql, id, from.time)?.first ?? next);
    });
  }

  read(ranges: readonly Range[], maxBytes: number): Promise<Batch[]> {
    return this.#database.read(() => ranges.flatMap((range) => this.#readRange(range, maxBytes)));
  }

  async append(blocks: readonly LogBlock[]): Promise<void> {
    const batches = cutIntoBatches(blocks);
    await this.#database.write(() => {
      this.#retention.step(batches.length);
      this.#insert(batches);
    });
  }

  async openWriter(task: string): Promise<LogWriter> {
    const database = this.#database;
    const current = () =>
      database.get<{ token: number; marker: string | null }>("SELECT token, marker FROM writers WHERE task = ?", task)!;
    const { token, marker } = await database.write(() => {
      database.run("INSERT INTO writers VALUES (?, 1, NULL) ON CONFLICT DO UPDATE SET token = token + 1", task);
      return current();
    });
    const publish: LogWriter["publish"] = async (blocks, seal, options) => {
      const batches = cutIntoBatches(blocks);
      await database.write(() => {
        if (current().token !== token) throw new FencedError(`A newer instance of ${task} has taken over`);
        this.#retention.step(batches.length);
        const sealed = seal(this.#insert(batches));
        this.#insert(cutIntoBatches(sealed.blocks));
        database.run("UPDATE writers SET marker = ? WHERE task = ?", sealed.marker, task);
      }, { durable: options?.durable || batches.length > 0 });
    };
    return { marker: marker ?? undefined, publish, close: () => Promise.resolve() };
  }

  recordPositions(job: string, positions: readonly Position[]): Promise<void> {
    return this.#database.write(() => {
      for (const { topic, partition, offset } of positions) {
        const sql = "INSERT OR REPLACE INTO positions VALUES (?, ?, ?, ?)";
        this.#database.run(sql, topic, this.#settings.prefix + job, partition, offset);
        this.#retention.review(topic);
      }
      this.#retention.step(0);
    }, { durable: false });
  }

  close(): Promise<void> {
    return Promise.resolve(this.#database.close());
  }

  #currentAnswers(): Answers {
    const revision = this.#database.revision();
    if (this.#answers?.revision !== revision) this.#answers = { revision, topics: new Map() };
    return this.#answers;
  }

  #stateOf(topic: string): TopicState | undefined {
    const found = this.#database.get<{ id: string }>("SELECT id FROM topics WHERE name = ?", topic);
    return found && { id: found.id, ends: this.#partitionsOf(topic).map(({ next }) => next) };
  }

  #partitionsOf(topic: string): PartitionRow[] {
    return this.#database.all("SELECT id, earliest, next FROM partitions WHERE topic = ? ORDER BY number", topic);
  }

  #partition(topic: string, partition: number): PartitionRow | undefined {
    const sql = "SELECT id, earliest, next FROM partitions WHERE topic = ? AND number = ?";
    return this.#database.get(sql, topic, partition);
  }

  #ensureTopic(topic: string, { partitions, transient }: TopicOptions = {}): PartitionRow[] {
    const sql = "INSERT OR IGNORE INTO topics VALUES (?, ?, ?)";
    if (this.#database.run(sql, topic, crypto.randomUUID(), transient ? 1 : 0) > 0) {
      for (let number = 0; number < (partitions ?? this.#settings.partitions); number++) {
        this.#database.run("INSERT INTO partitions (topic, number) VALUES (?, ?)", topic, number);
      }
    }
    return this.#partitionsOf(topic);
  }

  #offsetsOfGroup(group: string, topic: string, partitions: readonly PartitionRow[]): number[] {
    if (partitions.length > 0 && !this.#database.get("SELECT 1 FROM positions WHERE reader = ?", group)) {
      throw new UserError(
        `The embedded log has no group ${JSON.stringify(group)}: name a job that has run, or --kafka`,
      );
    }
    const sql = "SELECT next FROM positions WHERE topic = ? AND reader = ? AND number = ?";
    return partitions.map(({ earliest }, number) => {
      return this.#database.get<{ next: number }>(sql, topic, group, number)?.next ?? earliest;
    });
  }

  /** Returns the new end of each partition written. */
  #insert(batches: readonly LogBlock[]): Position[] {
    const ends = new Map<number, Position>(), time = this.#clock.now();
    for (const { topic, partition, count, lines } of batches) {
      const row = this.#partition(topic, partition) ?? this.#ensureTopic(topic)[partition];
      invariant(row, `${topic} has a partition ${partition}`);
      const next = row.next + count;
      this.#database.run("INSERT INTO batches VALUES (?, ?, ?, ?, ?)", row.id, row.next, next, time, lines);
      this.#database.run("UPDATE partitions SET next = ? WHERE id = ?", next, row.id);
      ends.set(row.id, { topic, partition, offset: next });
    }
    return [...ends.values()];
  }

  #readRange({ topic, partition, from, to }: Range, maxBytes: number): Batch[] {
    const row = this.#partition(topic, partition), batches: Batch[] = [];
    if (!row) return batches;
    if (from < row.earliest) throw new LostOffsetsError(topic, partition, from, row.earliest);
    const sql = "SELECT first, next, lines FROM batches WHERE partition_id = ? AND next > ? ORDER BY next LIMIT 1";
    for (let offset = from, bytes = 0; offset < Math.min(to, row.next) && (bytes === 0 || bytes < maxBytes);) {
      let { first, next, lines } = this.#database.get<{ first: number; next: number; lines: Uint8Array }>(
        sql,
        row.id,
        offset,
      )!;
      if (first < offset) lines = lines.subarray(firstLines(lines, offset - first).lines.length);
      bytes += lines.length;
      if (next > to || lines.length > maxBytes) {
        const head = firstLines(lines, Math.min(next, to) - offset, maxBytes);
        [next, lines] = [offset + head.count, head.lines];
      }
      batches.push({ topic, partition, offset, lines, next });
      offset = next;
    }
    return batches;
  }
}
