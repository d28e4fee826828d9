import { Buffer } from "node:buffer";
import type { Backends } from "../connectors/backends.ts";
import type { LogBlock, TopicOptions } from "../connectors/log.ts";
import { shardOf } from "../data/key.ts";
import type { Line } from "../data/lines.ts";
import type { Element } from "../dataflow/element.ts";
import type { Output } from "./commit/checkpoint.ts";
import { Pile } from "./pile.ts";

/** Told of a record that is too large for its topic. */
export type Oversized = (element: Element | undefined, problem: string) => void;

interface Outgoing {
  readonly line: Line;
  /** A key to hash, the partition itself, or nothing for the next partition in turn. */
  readonly place: string | number | undefined;
  readonly element: Element | undefined;
  readonly oversized: Oversized;
}

interface TopicPiles {
  readonly options: TopicOptions | undefined;
  /** Records wait here until the topic has been created, at the end of the turn. */
  readonly unplaced: Outgoing[];
  opened?: { readonly maxBytes: number; readonly partitions: { lines: Pile; keys: Pile | undefined }[] };
  nextInTurn: number;
  /** Records with one key often follow each other. */
  lastKey: string | undefined;
  lastPartition: number;
}

/** A task's output since its last checkpoint. */
export class Outbox {
  bytes = 0;
  readonly #topics = new Map<string, TopicPiles>();
  /** By sink and target. */
  #sinks = new Map<string, Map<string, Pile>>();

  constructor(private readonly backends: Backends) {}

  get isEmpty(): boolean {
    return this.bytes === 0 && this.#sinks.size === 0;
  }

  hasRecordsFor(topic: string): boolean {
    return this.#topics.get(topic)?.opened?.partitions.some(({ lines }) => lines.count > 0) ?? false;
  }

  /** Has the topic created by the end of this turn. */
  topic(name: string, options?: TopicOptions): TopicPiles {
    let piles = this.#topics.get(name);
    if (!piles) {
      this.#topics.set(name, piles = { options, unplaced: [], nextInTurn: 0, lastKey: undefined, lastPartition: 0 });
    }
    return piles;
  }

  /** It keeps a copy of `line`. */
  toTopic(
    name: string,
    line: Line,
    place: Outgoing["place"],
    element: Element | undefined,
    oversized: Oversized,
  ): void {
    const piles = this.topic(name);
    if (piles.opened) this.#place(name, piles, { line, place, element, oversized });
    else piles.unplaced.push({ line: line.slice(), place, element, oversized });
  }

  /** With no line, it only has the target created. */
  toSink(sink: string, target: string, line?: string): void {
    let targets = this.#sinks.get(sink);
    if (!targets) this.#sinks.set(sink, targets = new Map());
    let pile = targets.get(target);
    if (!pile) targets.set(target, pile = new Pile());
    if (line !== undefined) this.bytes += pile.add(line);
  }

  /** Ends a turn. */
  async openTopics(): Promise<void> {
    // A record that is too large makes a dead letter, and so may add a topic, which this loop then comes to as well.
    while (this.#topics.values().some(({ opened }) => !opened)) {
      const fresh = [...this.#topics].filter(([, { opened }]) => !opened);
      const opening = fresh.map(([topic, piles]) => this.#open(topic, piles));
      await Promise.allSettled(opening);
      for (const [at, [topic, piles]] of fresh.entries()) {
        piles.opened = await opening[at];
        for (const record of piles.unplaced.splice(0)) this.#place(topic, piles, record);
      }
    }
  }

  take(): Output {
    const log: LogBlock[] = [];
    for (const [topic, { opened }] of this.#topics) {
      opened?.partitions.forEach(({ lines, keys }, partition) => {
        if (lines.count > 0) {
          log.push({ topic, partition, count: lines.count, lines: lines.take(), keys: keys?.take() });
        }
      });
    }
    const sinks = [...this.#sinks].flatMap(([sink, targets]) =>
      [...targets].map(([target, pile]) => ({ sink, target, lines: pile.take() }))
    );
    this.#sinks = new Map();
    this.bytes = 0;
    return { log, sinks };
  }

  async #open(topic: string, { options }: TopicPiles): Promise<TopicPiles["opened"]> {
    const log = await this.backends.log(), length = await log.ensureTopic(topic, options);
    const keepsKeys = log.keepsKeys && !options?.transient;
    const partitions = Array.from({ length }, () => ({ lines: new Pile(), keys: keepsKeys ? new Pile() : undefined }));
    return { maxBytes: await log.maxRecordBytes(topic), partitions };
  }

  #place(topic: string, piles: TopicPiles, { line, place, element, oversized }: Outgoing): void {
    const { maxBytes, partitions } = piles.opened!, key = typeof place === "string" ? place : "";
    const bytes = 3 * (line.length + key.length) > maxBytes ? Buffer.byteLength(line) + Buffer.byteLength(key) : 0;
    if (bytes > maxBytes) {
      return oversized(element, `a record of ${bytes} bytes is too large for ${topic}, which takes up to ${maxBytes}`);
    }
    if (typeof place === "string" && place !== piles.lastKey) {
      piles.lastKey = place;
      piles.lastPartition = shardOf(place, partitions.length);
    }
    const index = typeof place === "string" ? piles.lastPartition : place ?? piles.nextInTurn++;
    const { lines, keys } = partitions[index % partitions.length];
    this.bytes += lines.add(line) + (keys?.add(key.includes("\n") ? key.replaceAll("\n", "\r") : key) ?? 0);
  }
}
