// Which part of the difference between two checkpoints is a turn's own.
import { isInside } from "../base/paths";
import { changeTimeOf, parentsOf, statOf } from "../checkpoints/disk";
import type {
  Checkpoint,
  CheckpointStore,
  FileChange,
  FileState,
  LeftOut,
} from "../checkpoints/types";
import type { Start } from "./journal";

/** A save of the user's, or another thread's patch. */
export interface OtherEdit extends FileChange {
  /** When it was over. */
  at: number;
  began?: number;
  /** Set if its two sides are not known. */
  why?: string;
}

export const TOO_LATE = "changed before a checkpoint could be taken";

export const isSameState = (a: FileState | undefined, b: FileState | undefined): boolean =>
  a?.blob === b?.blob && a?.mode === b?.mode;

/** For a folder that is gone, the nearest one above it tells. */
function changeTimeAt(folder: string): number {
  for (const path of [folder, ...parentsOf(folder)]) {
    try {
      const stat = statOf(path);
      if (stat?.isDirectory()) return changeTimeOf(stat);
    } catch {
      // The turn has closed a folder above it.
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
  const earlyFolders = { made: [], removed: [] };
  const { files: late, folders: lateFolders } = changed.value;
  const start = { checkpoint, early: [], earlyFolders, late, lateFolders };
  if (!earlier) return start;
  const [missed, between] = await Promise.all([
    store.changedSince(earlier, startedAt),
    store.between(earlier, checkpoint),
  ]);
  if (!missed.ok || !between.ok) return start;
  const [isChanged, isLate] = [new Set(late), new Set(missed.value.files)];
  const early = between.value.files.filter(({ path }) => isChanged.has(path) && !isLate.has(path));
  const made = new Set(between.value.madeFolders);
  const isEarly = (folder: string): boolean =>
    changeTimeAt(folder) >= startedAt ||
    // A folder that is moved leaves the times of those inside it as they were.
    parentsOf(folder).some((above) => made.has(above) && changeTimeAt(above) >= startedAt) ||
    early.some(({ path }) => isInside(folder, path));
  return {
    checkpoint: { ...checkpoint, head: earlier.head },
    early,
    earlyFolders: {
      made: [...made].filter(isEarly),
      removed: between.value.removedFolders.filter(isEarly),
    },
    late: missed.value.files,
    lateFolders: missed.value.folders,
  };
}

/** The earlier checkpoint lacks what others did between it and the turn. `edits` has that, by path. */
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

/**
 * Cuts the others' edits out of a file's change: what is left lies before, between and after them.
 * The file's `after` was read at `readAt` or later, so it may lack the edits from then on.
 */
export function ownSteps(
  { path, before, after }: FileChange,
  others: OtherEdit[],
  readAt: number,
): FileChange[] | LeftOut {
  // An edit is timed once it is over, so `before` may have it already.
  const known = others.findLastIndex((edit) => !edit.why && isSameState(edit.after, before));
  const edits = others.filter(
    (edit, index) =>
      index > known &&
      // One save can be reported twice, as when it is a revert.
      (!isSameState(edit.before, others[index - 1]?.before) ||
        !isSameState(edit.after, others[index - 1]?.after) ||
        index === 0),
  );
  const unseen = edits.findLastIndex(
    (edit) => edit.at >= readAt && isSameState(edit.before, after),
  );
  const isLastSeen = isSameState(edits.at(-1)?.after, after);
  const steps: FileChange[] = [];
  let from = before;
  for (const edit of unseen < 0 || isLastSeen ? edits : edits.slice(0, unseen)) {
    if (edit.why) return { path, why: edit.why };
    steps.push({ path, before: from, after: edit.before });
    from = edit.after;
  }
  steps.push({ path, before: from, after });
  return steps.filter((step) => !isSameState(step.before, step.after));
}
