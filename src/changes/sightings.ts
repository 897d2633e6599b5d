// Groups by file what a turn's checkpoints and patches show.
import type { FileChange } from "../checkpoints/types";
import { movedInAmong, type TimedChange, type Transfers } from "./arrivals";
import type { Sighting } from "./attribution";
import { CLOCK_TICK_MS, type PatchRun, type Run, type Span } from "./runs";
import type { Leg } from "./trail";

/** A disk that stores only even seconds has its times rounded up; see `changeTimeOf`. */
const COARSE_CLOCK_MS = 2000;

function append<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  const list = lists.get(key) ?? [];
  list.push(value);
  lists.set(key, list);
}

/** A file's times are read just after the file, so they can be a little later than the leg. */
function lastWriteOf({ after, times }: TimedChange, leg: Leg, trustedUntil: number): Span {
  // A file's own times do not change when a folder above it is moved.
  if (!times || times.changedAt < leg.since - CLOCK_TICK_MS) {
    return { from: leg.since, until: leg.readAt };
  }
  const { changedAt } = times;
  const until = changedAt + CLOCK_TICK_MS;
  // A deleted file is given its folder's time, which also moves when another file there is made or deleted.
  if (!after && changedAt <= trustedUntil) return { from: leg.since + 1, until };
  return { from: changedAt % 1000 === 0 ? changedAt - COARSE_CLOCK_MS : changedAt, until };
}

/**
 * By path: each file's sightings, and its change from the first to the last. After `trustedUntil` no
 * Neovim was there to see who deleted a file.
 */
export function sightingsIn(
  legs: Leg[],
  { runs, transfers, trustedUntil }: { runs: Run[]; transfers: Transfers; trustedUntil: number },
) {
  const sightings = new Map<string, Sighting[]>();
  const changes = new Map<string, FileChange>();
  for (const leg of legs) {
    const movedIn = movedInAmong(leg.files, runs, transfers);
    for (const file of leg.files) {
      const { path, before, after } = file;
      const lastWrite = lastWriteOf(file, leg, trustedUntil);
      // A command that ended as the checkpoint began had nothing left to write.
      const since = Math.min(leg.since + 1, lastWrite.from);
      append(sightings, path, {
        state: after,
        since,
        readAt: leg.readAt,
        lastWrite,
        isMovedIn: movedIn.has(path),
      });
      changes.set(path, {
        path,
        before: changes.has(path) ? changes.get(path)?.before : before,
        after,
      });
    }
  }
  return { sightings, changes };
}

export function patchesByPath(runs: Run[]): Map<string, PatchRun[]> {
  const patches = new Map<string, PatchRun[]>();
  for (const run of runs) {
    if (run.kind !== "patch") continue;
    for (const change of run.changes) {
      for (const path of new Set([change.path, change.kind.move_path ?? change.path])) {
        append(patches, path, { ...run, changes: [change] });
      }
    }
  }
  return patches;
}
