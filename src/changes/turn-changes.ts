// What changed during a turn, whoever changed it: from checkpoints, and from patches where those lack a file.
import { dirname } from "node:path";
import { filesOfStashes } from "../checkpoints/stashes";
import type { Checkpoint, CheckpointStore, FileChange, LeftOut } from "../checkpoints/types";
import type { Start, TurnFacts } from "./entries";
import { newFoldersAbove, patchChanges } from "./patch-changes";
import type { PatchedFile } from "./patched-files";
import { changesSince, TOO_LATE } from "./turn-start";

const MAY_HAVE_LOST = "may have lost files before the first checkpoint";
const UNSTASHED = "came out of your stash, and is the only copy";

export interface Changed {
  /** By path, from the turn's start to its end. */
  changes: Map<string, FileChange>;
  /** By path: why a file that did change is not among the changes. */
  unknown: Map<string, string>;
  /** By path, for files that were read from disk: `before` already has the edits up to this time. */
  readFromDisk: Map<string, number>;
  madeFolders: string[];
  removedFolders: string[];
  leftOut: LeftOut[];
}

export const nothingChanged = (): Changed => ({
  changes: new Map(),
  unknown: new Map(),
  readFromDisk: new Map(),
  madeFolders: [],
  removedFolders: [],
  leftOut: [],
});

/** Gives nothing if the checkpoints cannot be compared. */
export async function changedBetween(
  store: CheckpointStore,
  { at, folder, hasRunCommands }: TurnFacts,
  start: Start,
  end: Checkpoint,
): Promise<Changed | undefined> {
  const between = await store.between(start.checkpoint, end, at);
  if (!between.ok) return undefined;
  const changes = changesSince(start, between.value.files);
  const unknown = new Map(start.late.map((path) => [path, TOO_LATE]));
  const popped = (start.checkpoint.stashes ?? []).filter((stash) => !end.stashes?.includes(stash));
  for (const path of await filesOfStashes(folder, popped)) {
    if (changes.delete(path)) unknown.set(path, UNSTASHED);
  }
  const made = [...start.earlyFolders.made, ...between.value.madeFolders];
  const removed = [...start.earlyFolders.removed, ...between.value.removedFolders];
  const lateFolders = hasRunCommands ? start.lateFolders : [];
  return {
    changes,
    unknown,
    readFromDisk: new Map(),
    madeFolders: made.filter((each) => !start.earlyFolders.removed.includes(each)),
    removedFolders: removed.filter((each) => !start.earlyFolders.made.includes(each)),
    leftOut: [
      ...between.value.leftOut,
      ...lateFolders.map((path) => ({ path, why: MAY_HAVE_LOST })),
    ],
  };
}

/** Whether a patch may have moved or deleted the file before any checkpoint saw it. */
function wentUnseen({ origin, path, steps }: PatchedFile, { late, lateFolders }: Start): boolean {
  if (origin !== path) return late.includes(path);
  return steps.some(({ kind }) => kind === "delete") && lateFolders.includes(dirname(origin));
}

/** Adds the patched files that the checkpoints lack. Without a `start`, that is every patched file. */
export async function addPatchedFiles(
  { changes, unknown, readFromDisk, madeFolders }: Changed,
  { at, folder }: TurnFacts,
  known: { store: CheckpointStore; patched: PatchedFile[]; start?: Start; wasSeen: boolean },
): Promise<void> {
  const { store, patched, start, wasSeen } = known;
  const paths = patched.flatMap(({ origin, path }) => [origin, path]);
  const uncovered = new Set(start ? await store.notCovered(paths) : paths);
  for (const file of patched) if (start && wentUnseen(file, start)) uncovered.add(file.origin);
  const isLacking = (path: string) =>
    unknown.get(path) === TOO_LATE || (uncovered.has(path) && !changes.has(path));

  for (const file of patched) {
    const lacking = [file.origin, file.path].filter(isLacking);
    if (lacking.length === 0) continue;
    const now = await store.capture(file.path);
    const found = now.ok
      ? await patchChanges({ store, folder }, file, { now: now.value, wasSeen })
      : now;
    if (!found.ok) {
      for (const path of lacking) unknown.set(path, found.reason);
      continue;
    }
    for (const change of found.value.changes.filter(({ path }) => lacking.includes(path))) {
      changes.set(change.path, change);
      readFromDisk.set(change.path, found.value.since);
      unknown.delete(change.path);
      if (!change.before) madeFolders.push(...newFoldersAbove(change.path, at));
    }
  }
}
