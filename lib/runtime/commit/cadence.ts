/** This much output is committed at once, whatever the interval. */
export const MAX_OUTPUT_BYTES = 8 << 20;
/** Readers hold a whole commit before its watermark counts, so a task with little state to save commits this much. */
const EARLY_OUTPUT_BYTES = 1 << 20;
/** Shares of the interval. The first output after a start is awaited, so it does not wait long. */
const FIRST_OUTPUT_SHARE = 0.1;
/** Committing early, a task soon does so right after the job that feeds it, and their intervals do not add up. */
const IN_STEP_SHARE = 0.4;

/** Says when a task's next commit is due. */
export class Cadence {
  #committedAt = -Infinity;
  /** Of the last commit that had output. */
  #wroteAt = -Infinity;
  #savedStateBytes = 0;

  constructor(private readonly intervalMs: number) {}

  get hasWritten(): boolean {
    return this.#wroteAt > -Infinity;
  }

  noteCommit(now: number, outputBytes: number): void {
    this.#committedAt = now;
    if (outputBytes > 0) this.#wroteAt = now;
  }

  noteSavedState(bytes: number): void {
    this.#savedStateBytes = bytes;
  }

  isDue(now: number, outputBytes: number, inputs: { readonly awaitsUpstream: boolean }): boolean {
    const stateBytes = this.#savedStateBytes, enoughBytes = Math.min(16 * stateBytes, MAX_OUTPUT_BYTES / 2);
    if (outputBytes >= Math.max(EARLY_OUTPUT_BYTES, enoughBytes, 4 * stateBytes)) return true;
    const hasPassed = (share: number, since: number): boolean => Math.abs(now - since) >= share * this.intervalMs;
    if (!this.hasWritten && outputBytes > 0) return hasPassed(FIRST_OUTPUT_SHARE, this.#committedAt);
    if (!inputs.awaitsUpstream) return hasPassed(1, this.#committedAt);
    // A commit upstream may show in one topic first. Committing that half must not delay the output of the other.
    return hasPassed(IN_STEP_SHARE, outputBytes > 0 ? this.#wroteAt : this.#committedAt);
  }
}
