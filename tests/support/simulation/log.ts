import type {
  Batch,
  Log,
  LogBlock,
  LogWriter,
  Position,
  Range,
  StartFrom,
  TopicOptions,
  TopicState,
} from "../../../lib/connectors/log.ts";
import { LostOffsetsError } from "../../../lib/connectors/lost_offsets.ts";
import { decodeLines, encodeLines } from "../../../lib/data/lines.ts";
import { FencedError } from "../../../lib/support/errors.ts";

interface Partition {
  earliest: number;
  /** Null is the end of a transaction, which takes up an offset. */
  readonly lines: (string | null)[];
}

const PARTITIONS = 3;

/**
 * The least that a log may do. It drops a record as soon as its reader says that it is past it, and a power cut takes
 * back the markers that came without records and were not asked to be durable.
 */
export class SimulatedLog implements Log {
  readonly keepsKeys = false;
  /** Like Kafka's, its transactions leave gaps between offsets. */
  hasGaps = false;
  ignores?: "fencing" | "markers";
  readonly #topics = new Map<string, Partition[]>();
  readonly #tokens = new Map<string, number>();
  #markers = new Map<string, string>();
  #syncedMarkers = this.#markers;

  cutPower(): void {
    this.#markers = this.#syncedMarkers;
  }

  /** Every record that each public topic has ever held. */
  contents(): [string, string[]][] {
    return [...this.#topics].filter(([name]) => !name.startsWith("_"))
      .map(([name, partitions]) => [name, partitions.flatMap(({ lines }) => lines.filter((line) => line !== null))]);
  }

  maxRecordBytes(): Promise<number> {
    return Promise.resolve(1 << 20);
  }

  ensureTopic(topic: string, options?: TopicOptions): Promise<number> {
    return Promise.resolve(this.#ensured(topic, options).length);
  }

  describe(topics: readonly string[]): Promise<Map<string, TopicState>> {
    const found = topics.filter((topic) => this.#topics.has(topic));
    return Promise.resolve(new Map(found.map((id) => [id, { id, ends: this.#ends(id) }])));
  }

  startOffsets(topic: string, { kind }: StartFrom): Promise<number[]> {
    const earliest = this.#topics.get(topic)?.map((partition) => partition.earliest) ?? [];
    return Promise.resolve(kind === "latest" ? this.#ends(topic) : earliest);
  }

  read(ranges: readonly Range[]): Promise<Batch[]> {
    return Promise.try(() =>
      ranges.map(({ topic, partition, from, to }) => {
        const { earliest, lines } = this.#topics.get(topic)![partition], records: string[] = [];
        if (from < earliest) throw new LostOffsetsError(topic, partition, from, earliest);
        let next = from;
        while (next < to && lines[next] && records.length < 20) records.push(lines[next++]!);
        if (next < to && lines[next] === null) next++;
        return { topic, partition, offset: from, lines: encodeLines(records), next };
      })
    );
  }

  append(blocks: readonly LogBlock[]): Promise<void> {
    return Promise.resolve(void this.#insert(blocks));
  }

  openWriter(task: string): Promise<LogWriter> {
    const token = (this.#tokens.get(task) ?? 0) + 1;
    this.#tokens.set(task, token);
    this.#syncedMarkers = this.#markers;
    return Promise.resolve({
      marker: this.ignores === "markers" ? undefined : this.#markers.get(task),
      publish: (blocks, seal, options) =>
        Promise.try(() => {
          if (this.#tokens.get(task) !== token && this.ignores !== "fencing") throw new FencedError(task);
          const ends = this.#insert(blocks), sealed = seal(ends);
          for (const { topic, partition } of [...ends, ...this.#insert(sealed.blocks)]) {
            if (this.hasGaps) this.#topics.get(topic)![partition].lines.push(null);
          }
          this.#markers = new Map(this.#markers).set(task, sealed.marker);
          if (options?.durable || blocks.length > 0) this.#syncedMarkers = this.#markers;
        }),
      close: () => Promise.resolve(),
    });
  }

  markers(): Promise<ReadonlyMap<string, string>> {
    return Promise.resolve(this.#markers);
  }

  recordPositions(_job: string, positions: readonly Position[]): Promise<void> {
    for (const { topic, partition, offset } of positions) {
      const read = this.#topics.get(topic)![partition];
      read.earliest = Math.max(read.earliest, offset);
    }
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #ends(topic: string): number[] {
    return this.#topics.get(topic)?.map(({ lines }) => lines.length) ?? [];
  }

  #ensured(topic: string, { partitions: length = PARTITIONS }: TopicOptions = {}): Partition[] {
    if (!this.#topics.has(topic)) this.#topics.set(topic, Array.from({ length }, () => ({ earliest: 0, lines: [] })));
    return this.#topics.get(topic)!;
  }

  #insert(blocks: readonly LogBlock[]): Position[] {
    return blocks.map(({ topic, partition, lines }) => {
      return { topic, partition, offset: this.#ensured(topic)[partition].lines.push(...decodeLines(lines)) };
    });
  }
}
