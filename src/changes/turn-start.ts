// The files as they were when a turn began. A turn is heard of only once it runs, so its first
// checkpoint can be late for some files, and an earlier checkpoint fills in for those.
import { isInside } from "../base/paths";
import { changeTimeOf, parentsOf, statOf } from "../checkpoints/disk";
import type { Checkpoint, CheckpointStore, FileChange } from "../checkpoints/types";
import type { Start } from "./entries";
import type { OtherEdit } from "./other-edits";

export const TOO_LATE = "changed before a checkpoint could be taken";

/** A start for which the checkpoint was in time. */
export const startAt = (checkpoint: Checkpoint): Start => ({
  checkpoint,
  early: [],
  earlyFolders: { made: [], removed: [] },
  late: [],
  lateFolders: [],
});

/** When the folder last changed. If it is gone, when the nearest folder above it did. */
function changeTimeAt(folder: string): number {
  for (const path of [folder, ...parentsOf(folder)]) {
    try {
      const stat = statOf(path);
      if (stat?.isDirectory()) return changeTimeOf(stat);
    } catch {
      // The turn has made a folder above this one unreadable.
    }
  }
  return 0;
}

/** `checkpoint` was taken once the turn was heard of, and `earlier` shortly before it began. */
export async function startOf(
  store: CheckpointStore,
  startedAt: number,
  { checkpoint, earlier }: { checkpoint: Checkpoint; earlier?: Checkpoint },
): Promise<Start | undefined> {
  const changed = await store.changedSince(checkpoint, startedAt);
  if (!changed.ok) return undefined;
  const { files: late, folders: lateFolders } = changed.value;
  const start = { ...startAt(checkpoint), late, lateFolders };
  if (!earlier) return start;
  const [missed, between] = await Promise.all([
    store.changedSince(earlier, startedAt),
    store.between(earlier, checkpoint),
  ]);
  if (!missed.ok || !between.ok) return start;
  const isChanged = new Set(late);
  const isLate = new Set(missed.value.files);
  const early = between.value.files.filter(({ path }) => isChanged.has(path) && !isLate.has(path));
  const made = new Set(between.value.madeFolders);
  const isEarly = (folder: string): boolean =>
    changeTimeAt(folder) >= startedAt ||
    // A folder that is moved leaves the times of those inside it as they were.
    parentsOf(folder).some((above) => made.has(above) && changeTimeAt(above) >= startedAt) ||
    early.some(({ path }) => isInside(folder, path));
  return {
    checkpoint: { ...checkpoint, head: earlier.head, stashes: earlier.stashes },
    early,
    earlyFolders: {
      made: [...made].filter(isEarly),
      removed: between.value.removedFolders.filter(isEarly),
    },
    late: missed.value.files,
    lateFolders: missed.value.folders,
  };
}

/** Adds to the start what others did between the earlier checkpoint and the turn. `edits` is by path. */
export function afterEdits(start: Start, edits: Map<string, OtherEdit[]>): Start {
  const late = [...start.late];
  const early = start.early.flatMap((file) => {
    const last = edits.get(file.path)?.at(-1);
    if (last?.why) late.push(file.path);
    return last?.why ? [] : { ...file, before: last ? last.after : file.before };
  });
  return { ...start, early, late };
}

/** What changed from the turn's real start, by path. Late files have no `before`, and are left out. */
export function changesSince({ early, late }: Start, files: FileChange[]): Map<string, FileChange> {
  const changes = new Map(files.map((file) => [file.path, file]));
  for (const file of early)
    changes.set(file.path, { ...(changes.get(file.path) ?? file), before: file.before });
  for (const path of late) changes.delete(path);
  return changes;
}
