import { EventEmitter } from "node:events";
import { limits } from "../config/limits";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import type { ComposerAction } from "./composer-actions";
import { isPast, type Progress } from "../host/progress";

/** One request in a terminal's send queue. `id` is the request's. */
export interface Job {
  id: number;
  action: ComposerAction;
  progress?: Progress;
  draft?: string;
  /** Called if the job succeeds. */
  onDone?: () => void;
}

export type Batch = [Job, ...Job[]];

export interface QueueParts {
  deliver(batch: Batch, signal: AbortSignal): Promise<Outcome>;
  settle(jobs: Job[], outcome: Outcome): void;
}

/**
 * The jobs to deliver next. Consecutive texts go as one paste, up to the first that is submitted.
 */
function nextBatch([first, ...later]: Batch): Batch {
  const batch: Batch = [first];
  let length = 0;
  for (const job of later) {
    const last = batch.at(-1)?.action;
    if (last?.kind !== "text" || last.submit || job.action.kind !== "text") break;
    length += last.text.length;
    if (length + job.action.text.length > limits.message_chars) break;
    if (job.progress?.batch !== first.progress?.batch) break;
    batch.push(job);
  }
  return batch;
}

/** Delivers one terminal's jobs, in order. */
export class SendQueue extends EventEmitter<{ change: [] }> {
  private jobs: Job[] = [];
  private running?: { batch: Batch; abort: AbortController };
  private isDraining = false;

  constructor(private readonly parts: QueueParts) {
    super();
  }

  /**
   * The first job that still needs the composer. One whose key has been pressed does not count,
   * even while its slash command shows a dialog.
   */
  waiting(): Job | undefined {
    return this.jobs.find((job) => !isPast(job.progress, "pad"));
  }

  has(id: number): boolean {
    return this.jobs.some((job) => job.id === id);
  }

  push(job: Job): void {
    this.jobs.push(job);
    this.emit("change");
    if (!this.isDraining) void this.drain();
  }

  /** Removes a job that the user dropped. Neovim has already settled its request. */
  remove(id: number): void {
    this.jobs = this.jobs.filter((job) => job.id !== id);
    this.emit("change");
    if (this.running?.batch.some((job) => job.id === id)) this.running.abort.abort();
  }

  failAll(reason: string): number {
    const jobs = this.jobs.splice(0);
    this.emit("change");
    const [first] = jobs;
    // A slash command whose key was pressed did run: it may be the `/quit` that ended Codex.
    if (first?.action.kind === "slash" && first.progress?.step === "key") {
      this.parts.settle(jobs.splice(0, 1), OK);
    }
    this.running?.abort.abort();
    // The job's command ran, but the user's draft was not seen to return to the composer.
    if (jobs[0]?.progress?.step === "restore") {
      this.parts.settle(jobs.splice(0, 1), { ...fail(reason), delivered: true });
    }
    if (jobs.length > 0) this.parts.settle(jobs, fail(reason));
    return jobs.length;
  }

  private async drain(): Promise<void> {
    this.isDraining = true;
    for (;;) {
      // Lets requests that arrived together, and those replayed after a crash, join one batch.
      await new Promise(setImmediate);
      const [first, ...later] = this.jobs;
      if (!first) break;
      const batch = nextBatch([first, ...later]);
      const abort = new AbortController();
      this.running = { batch, abort };
      const outcome = await this.parts
        .deliver(batch, abort.signal)
        .catch((error: unknown) => fail(`Could not type into Codex: ${messageOf(error)}.`));
      this.running = undefined;
      if (abort.signal.aborted) continue;
      this.jobs.splice(0, batch.length);
      this.emit("change");
      if (outcome.ok) for (const job of batch) job.onDone?.();
      this.parts.settle(batch, outcome);
    }
    this.isDraining = false;
  }
}
