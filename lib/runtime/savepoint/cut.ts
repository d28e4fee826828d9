/**
 * A consistent cut through a job whose tasks commit independently.
 *
 * Their chains are sealed and what they owe is published, so nothing more can enter the exchanges. Each record that a
 * task has shipped is then either in its reader's checkpoint, or in the exchange after that reader's position. This
 * holds however the tasks ended, and even if one is still running. The next start finds the seals, and makes a new plan.
 */
import type { Backends } from "../../connectors/backends.ts";
import type { LogBlock, TopicState } from "../../connectors/log.ts";
import { splitLines } from "../../data/lines.ts";
import type { Graph } from "../../dataflow/graph.ts";
import type { Clock } from "../../support/clock.ts";
import { FencedError, UnavailableError } from "../../support/errors.ts";
import type { Checkpoint } from "../commit/checkpoint.ts";
import { type Plan, readPlan } from "../commit/plan.ts";
import { type JobPlaces, windUp } from "../commit/replan.ts";
import type { SavedInputs } from "../input/inputs.ts";
import { type Marker, own, parseMarker } from "../marker.ts";
import { knownPlacesOf } from "../open_task.ts";

const READ_BYTES = 1 << 20;
const SETTLE_MS = 20, SETTLE_TRIES = 500;

/** A streaming job on a warehouse. */
export interface Subject extends JobPlaces {
  readonly graph: Graph;
  readonly clock: Clock;
}

export function subjectOf(graph: Graph, backends: Backends, clock: Clock): Subject {
  return { job: graph.job, folder: graph.job, places: knownPlacesOf(graph), graph, backends, clock };
}

/** Undefined if the job has no checkpoints. */
export async function sealJob(subject: Subject): Promise<{ plan: Plan; histories: Checkpoint[][] } | undefined> {
  const store = await subject.backends.checkpoints(), plan = await readPlan(store, subject.folder);
  if (!plan) return undefined;
  const histories = await windUp(subject, store, plan);
  if (!histories) throw overtaken(subject);
  return { plan, histories };
}

export function overtaken({ job }: Subject): FencedError {
  return new FencedError(`A task of ${job} that was thought to have stopped is still running: try again`);
}

export function isExchange(topic: string): boolean {
  return topic.startsWith("_exchange.");
}

export function exchangesOf({ steps }: Graph): string[] {
  return steps.flatMap(({ feed }) => feed?.kind === "exchange" ? [feed.topic] : []);
}

export function exchangesIn(inputs: SavedInputs | undefined): string[] {
  return Object.keys(inputs?.topics ?? {}).filter(isExchange);
}

export async function markersOf({ job, places, backends }: Subject): Promise<Marker[]> {
  if (!places.log) return [];
  return [...(await (await backends.log()).markers()).values()].map(parseMarker).filter((marker) => marker.job === job);
}

/** The state of exchanges once all that was published to them can be read, which on Kafka takes a moment. */
export async function settled(subject: Subject, exchanges: readonly string[]): Promise<Map<string, TopicState>> {
  if (exchanges.length === 0) return new Map();
  const log = await subject.backends.log(), markers = await markersOf(subject);
  for (let tries = 1;; tries++) {
    const states = await log.describe(exchanges);
    const behind = [...states].find(([topic, { ends }]) =>
      markers.some(({ topics }) => own(topics, topic)?.ends.some((end, partition) => end > ends[partition]))
    );
    if (!behind) return states;
    if (tries === SETTLE_TRIES) throw new UnavailableError(`The log does not yet show all of ${behind[0]}: try again`);
    await subject.clock.sleep(SETTLE_MS);
  }
}

/** The records of `exchanges` that lie after the positions in `inputs`. */
export async function inFlight(
  { backends }: Subject,
  inputs: SavedInputs | undefined,
  exchanges: ReadonlyMap<string, TopicState>,
): Promise<LogBlock[]> {
  const blocks: LogBlock[] = [];
  for (const [topic, { id, ends }] of exchanges) {
    const log = await backends.log(), saved = own(inputs?.topics, topic);
    const earliest = await log.startOffsets(topic, { kind: "earliest" });
    for (const [partition, to] of ends.entries()) {
      for (let from = (saved?.id === id ? saved.positions[partition] : undefined) ?? earliest[partition]; from < to;) {
        for (const { lines, next } of await log.read([{ topic, partition, from, to }], READ_BYTES)) {
          if (lines.length > 0) blocks.push({ topic, partition, count: splitLines(lines).length, lines });
          from = next;
        }
      }
    }
  }
  return blocks;
}
