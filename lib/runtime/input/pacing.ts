/**
 * Back-pressure, which here is simply not reading.
 *
 * Whatever is read ahead of the job's slowest input has to be held until that one catches up, in this job or the next.
 * So each input may be only so many records ahead. The slowest is never paused, so the job as a whole always moves.
 */
import type { Element } from "../../dataflow/element.ts";
import type { TaskContext } from "../../dataflow/operator.ts";
import { BEGINNING, END, NOT_STARTED, type Progress } from "../../dataflow/progress.ts";
import type { Word } from "../intercom.ts";
import type { Frontier } from "../time/frontier.ts";
import type { LogView } from "./log_watcher.ts";
import type { TopicInput } from "./topic_input.ts";

const READ_AHEAD_RECORDS = 5000;
/** A sibling's backlog counts only while it is being worked on. */
const FRESH_MS = 2000;

interface ReadBatch {
  /** The time of its earliest record. */
  readonly start: number;
  /** What its latest record raises the watermark to. */
  readonly watermark: number;
  readonly count: number;
}

export class Pacing {
  /** For each input, the batches that may still be ahead. */
  readonly #batches = new Map<TopicInput, ReadBatch[]>();
  #slowestTime = BEGINNING;
  #hasSmallerBacklog = false;

  constructor(
    private readonly task: Pick<TaskContext, "job" | "run" | "index" | "options">,
    private readonly frontier: Frontier,
  ) {}

  /** Takes stock, given this task's slowest input and the most that it has unread in one partition. */
  update(view: LogView, words: readonly (Word | undefined)[], slowest: Progress, unread: number): void {
    const siblings = this.#leavesMarkers(view) ? words : [];
    this.#slowestTime = Math.min(slowest.closeTo, ...siblings.map((sibling) => this.#timeOf(sibling)));
    // Without event time, tasks keep their backlogs about level, until one is nearly done.
    this.#hasSmallerBacklog = unread > READ_AHEAD_RECORDS / 4 &&
      siblings.some((other) =>
        other && view.doneAt - other.at < FRESH_MS && other.unread - unread > READ_AHEAD_RECORDS
      );
  }

  /** Whether `input` must wait before it reads records that would raise the watermark `behind`. */
  pauses(input: TopicInput, behind: number): boolean {
    if (!input.topic.isTimed) return this.#hasSmallerBacklog;
    const ahead = (this.#batches.get(input) ?? []).filter(({ watermark }) => watermark > this.#slowestTime);
    this.#batches.set(input, ahead);
    // What is beyond its own watermark is held whatever the others do, and to stop amid that would make them take turns.
    const held = ahead.reduce((sum, { start, count }) => start <= behind ? sum + count : sum, 0);
    return behind > this.#slowestTime && held > READ_AHEAD_RECORDS;
  }

  noteRead(input: TopicInput, elements: readonly Element[]): void {
    const latest = elements.reduce((latest, { due }) => Math.max(latest, due), BEGINNING);
    const start = elements.reduce((earliest, { due }) => Math.min(earliest, due), END);
    this.#batches.get(input)?.push({ start, watermark: latest - this.task.options.outOfOrder, count: elements.length });
  }

  /** Tasks leave no markers if nothing reads what they write. */
  #leavesMarkers(view: LogView): boolean {
    const { job, run, index } = this.task, marker = view.jobs.get(job)?.tasks[index];
    return marker?.run === run && Object.keys(marker.topics).length > 0;
  }

  #timeOf(sibling: Word | undefined): number {
    const { idle, watermark, closeTo, readAt } = sibling?.slowest ?? NOT_STARTED;
    return idle ? this.frontier.follow(watermark, readAt).closeTo : closeTo;
  }
}
