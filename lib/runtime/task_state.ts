import { lineFeedsIn } from "../data/line_feeds.ts";
import type { Snapshotted } from "../dataflow/operator.ts";
import { UserError } from "../support/errors.ts";
import type { StateSection } from "./commit/checkpoint.ts";
import { StateSections } from "./state_sections.ts";

/**
 * A base in the making. Writing all of a large state at once would stop the task for seconds, so it is copied a little
 * in each turn. The base is then that copy, followed by every change since the copy began.
 */
interface Draft {
  readonly pieces: Map<Snapshotted, { readonly copy: StateSections; readonly changes: StateSection[] }>;
  /** Each step of each copies one entry. */
  readonly uncopied: Iterator<void>[];
}

const SAMPLED_SECTIONS = 4;

/** Every piece of a task's state, by name, on its way from and to checkpoints. */
export class TaskState {
  readonly #kept = new Map<string, Snapshotted>();
  /** For each piece, the entries that were saved or restored since its last base, and their size. */
  readonly #samples = new Map<Snapshotted, { entries: number; bytes: number }>();
  readonly #unclaimed: Map<string, StateSection[]>;
  #draft: Draft | undefined;

  constructor(private readonly job: string, saved: readonly StateSection[]) {
    this.#unclaimed = Map.groupBy(saved, (section) => section.name);
  }

  get hasChanged(): boolean {
    return this.#kept.values().some((state) => state.hasChanged);
  }

  /** A base has been begun, and needs more calls of `draftBase`. */
  get isDrafting(): boolean {
    return this.#draft !== undefined && this.#draft.uncopied.length > 0;
  }

  keep(name: string, state: Snapshotted): void {
    if (this.#kept.has(name)) throw new UserError(`In the job ${this.job}, the state ${name} is declared twice`);
    this.#kept.set(name, state);
    const saved = this.#unclaimed.get(name) ?? [], sample = { entries: 0, bytes: 0 };
    for (const [group, sections] of Map.groupBy(saved, ({ group }) => group)) {
      state.restore(group, sections.map(({ lines }) => lines));
    }
    for (const { lines } of saved.slice(0, SAMPLED_SECTIONS)) {
      sample.entries += lineFeedsIn(lines).length;
      sample.bytes += lines.length;
    }
    this.#samples.set(state, sample);
    this.#unclaimed.delete(name);
  }

  /** About how large a checkpoint of `state` would be, going by the entries that have been in one. */
  bytesOf(state: Snapshotted): number {
    const { entries, bytes } = this.#samples.get(state)!;
    return entries === 0 ? 0 : Math.round(state.size * bytes / entries);
  }

  /** Call once every step has opened. Returns the names of the saved state that was dropped. */
  settleUnclaimed(mayDrop: boolean): string[] {
    const names = [...this.#unclaimed.keys()].sort();
    this.#unclaimed.clear();
    if (names.length === 0 || mayDrop) return names;
    throw new UserError(
      `The checkpoint of ${this.job} has state that no step claims (${names.join(", ")}): ` +
        `restore the steps or their options, or start it with --drop-state`,
    );
  }

  /** Copies this many more entries for the next base, and returns whether that has all. */
  draftBase(entries: number): boolean {
    const { uncopied } = this.#draft ??= this.#beginDraft();
    while (uncopied.length > 0 && entries-- > 0) if (uncopied[0].next().done) uncopied.shift();
    return uncopied.length === 0;
  }

  save(isBase: boolean): StateSection[] {
    if (isBase) this.draftBase(Infinity);
    const pieces = this.#draft?.pieces;
    if (isBase) this.#draft = undefined;
    return [...this.#kept].flatMap(([name, state]) => {
      const drafted = pieces?.get(state), written = new StateSections(name);
      state.save(isBase && !drafted, written.write);
      const sections = written.take(), before = isBase ? drafted?.copy : this.#samples.get(state);
      const entries = written.entries + (before?.entries ?? 0), bytes = written.bytes + (before?.bytes ?? 0);
      this.#samples.set(state, { entries, bytes });
      drafted?.changes.push(...sections);
      return isBase && drafted ? [...drafted.copy.take(), ...drafted.changes] : sections;
    });
  }

  #beginDraft(): Draft {
    const draft: Draft = { pieces: new Map(), uncopied: [] };
    for (const [name, state] of this.#kept) {
      if (!state.copyUnchanged) continue;
      const copy = new StateSections(name);
      draft.pieces.set(state, { copy, changes: [] });
      draft.uncopied.push(state.copyUnchanged(copy.write));
    }
    return draft;
  }
}
