// What changed from each of a turn's checkpoints to the next. One is taken after every command, so that
// a command's work can be told from what someone else did to the same file before or after it.
import type { Checkpoint, CheckpointStore, FileChange } from "../checkpoints/types";
import type { TimedChange } from "./arrivals";
import type { Start } from "./entries";

/** The changes that a checkpoint found. None of them was there at `since`. */
export interface Leg {
  since: number;
  readAt: number;
  files: TimedChange[];
}

export interface Trail {
  legs: Leg[];
  last: Checkpoint;
}

async function legOf(store: CheckpointStore, end: Checkpoint, since: number, files: FileChange[]) {
  const times = files.length > 0 ? await store.timesIn(end, since) : undefined;
  const timeOf = (path: string) => (times?.ok ? times.value.get(path) : undefined);
  const timed = files.map((file) => ({ ...file, times: timeOf(file.path) }));
  return { since, readAt: end.startedAt, files: timed };
}

export async function trailFrom(store: CheckpointStore, start: Start, startedAt: number) {
  const { checkpoint, early } = start;
  return { legs: [await legOf(store, checkpoint, startedAt, early)], last: checkpoint };
}

/** If the two checkpoints cannot be compared, the next leg spans both. */
export async function extend(
  store: CheckpointStore,
  trail: Trail,
  next: Checkpoint,
): Promise<Trail> {
  const difference = await store.between(trail.last, next);
  if (!difference.ok) return trail;
  const leg = await legOf(store, next, trail.last.startedAt, difference.value.files);
  return { legs: [...trail.legs, leg], last: next };
}
