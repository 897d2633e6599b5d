// What a turn did, put together at its end from checkpoints, patches and the others' edits.
import { dirname } from "node:path";
import type { Checkpoint, CheckpointStore, FileChange, LeftOut } from "../checkpoints/types";
import { changesSince, ownSteps, TOO_LATE, type OtherEdit } from "./attribution";
import type { Start, TurnEntry } from "./journal";
import { newFoldersAbove, patchChanges } from "./patch-changes";
import type { PatchedFile } from "./patched-files";

export interface Evidence {
  store: CheckpointStore;
  start: Start | undefined;
  end: Checkpoint | undefined;
  patched: PatchedFile[];
  /** By path, up to now. */
  readOthers(): Promise<Map<string, OtherEdit[]>>;
  hasRunCommands: boolean;
  endedAt: number;
  /** Whether an editor was there until the end. */
  wasSeen: boolean;
}

const CHANGED_AFTER = "changed after the turn, before a checkpoint could be taken";
const MAY_HAVE_LOST = "may have lost files before the first checkpoint";

/** Whether a patch may have moved or deleted the file before any checkpoint saw it. */
function wentUnseen({ origin, path, steps }: PatchedFile, { late, lateFolders }: Start): boolean {
  if (origin !== path) return late.includes(path);
  return steps.some(({ kind }) => kind === "delete") && lateFolders.includes(dirname(origin));
}

async function differenceOf(
  evidence: Evidence,
  others: Map<string, OtherEdit[]>,
  startedAt: number,
) {
  const { store, start, end, endedAt } = evidence;
  const between = start && end && (await store.between(start.checkpoint, end, startedAt));
  if (!between?.ok || !start || !end) return undefined;
  const later = await store.changedSince(end, endedAt);
  if (!later.ok) return undefined;
  const changes = changesSince(start, between.value.files);
  const unknown = new Map(start.late.map((path) => [path, TOO_LATE]));
  const isPatched = (path: string) => evidence.patched.some((file) => file.path === path);
  for (const path of later.value.files) {
    const isExplained = others.get(path)?.some(({ at }) => at >= endedAt);
    // Deletions are reported on suspicion, whenever their folder has changed.
    const isGone = evidence.wasSeen && !changes.get(path)?.after;
    if (isExplained || isGone || !changes.delete(path)) continue;
    if (evidence.hasRunCommands || isPatched(path)) unknown.set(path, CHANGED_AFTER);
  }
  const made = [...start.earlyFolders.made, ...between.value.madeFolders];
  const removed = [...start.earlyFolders.removed, ...between.value.removedFolders];
  const folders = evidence.hasRunCommands ? start.lateFolders : [];
  return {
    ...{ changes, unknown },
    leftOut: [...between.value.leftOut, ...folders.map((path) => ({ path, why: MAY_HAVE_LOST }))],
    unseen: evidence.patched.filter((file) => wentUnseen(file, start)).map(({ origin }) => origin),
    madeFolders: made.filter((folder) => !start.earlyFolders.removed.includes(folder)),
    removedFolders: removed.filter((folder) => !start.earlyFolders.made.includes(folder)),
    hasHeadMoved: start.checkpoint.head !== end.head,
  };
}

/** `entry` with its work filled in. */
export async function withWork(entry: TurnEntry, evidence: Evidence): Promise<TurnEntry> {
  const { store, end, patched } = evidence;
  const others = await evidence.readOthers();
  const seen = await differenceOf(evidence, others, entry.at);
  const changes = seen?.changes ?? new Map<string, FileChange>();
  const unknown = seen?.unknown ?? new Map<string, string>();
  const madeFolders = new Set(seen?.madeFolders);
  const paths = patched.flatMap(({ origin, path }) => [origin, path]);
  const uncovered = new Set(seen ? [...(await store.notCovered(paths)), ...seen.unseen] : paths);
  /** The files that were read from disk, by path: edits from before this time are in the first side. */
  const starts = new Map<string, number>();

  for (const file of patched) {
    const lacks = (path: string) =>
      unknown.has(path) || (uncovered.has(path) && !changes.has(path));
    const lacking = [file.origin, file.path].filter(lacks);
    if (lacking.length === 0) continue;
    const now = await store.capture(file.path);
    const wasSeen = evidence.wasSeen && unknown.get(file.path) !== CHANGED_AFTER;
    const place = { store, folder: entry.folder };
    const found = now.ok ? await patchChanges(place, file, { now: now.value, wasSeen }) : now;
    if (!found.ok) for (const path of lacking) unknown.set(path, found.reason);
    if (!found.ok) continue;
    for (const change of found.value.changes.filter(({ path }) => lacking.includes(path))) {
      changes.set(change.path, change);
      starts.set(change.path, found.value.since);
      unknown.delete(change.path);
      if (!change.before)
        for (const each of newFoldersAbove(change.path, entry.at)) madeFolders.add(each);
    }
  }

  // A file is also late if it was saved in the turn's first instant, and then the save tells.
  // Not once the turn is long over: the file on disk then has edits that nothing tells of.
  for (const [path, why] of evidence.wasSeen ? unknown : []) {
    const [first] = others.get(path) ?? [];
    const now = why === TOO_LATE && first && !first.why ? await store.capture(path) : undefined;
    if (!now?.ok) continue;
    changes.set(path, { path, before: first?.before, after: now.value });
    starts.set(path, 0);
    unknown.delete(path);
  }

  // The user may have saved those files again by the time that they were read.
  const newer = starts.size > 0 ? await evidence.readOthers() : others;
  for (const path of starts.keys()) others.set(path, newer.get(path) ?? []);

  const steps: FileChange[] = [];
  const leftOut: LeftOut[] = [...unknown].map(([path, why]) => ({ path, why }));
  for (const change of changes.values()) {
    const edits = others.get(change.path)?.filter(({ at }) => at >= (starts.get(change.path) ?? 0));
    const own = ownSteps(change, edits ?? [], end?.startedAt ?? Infinity);
    if (Array.isArray(own)) steps.push(...own);
    else leftOut.push(own);
  }
  const isNamed = ({ path }: LeftOut) => changes.has(path) || unknown.has(path);
  return {
    ...entry,
    start: undefined,
    steps,
    moves: patched.flatMap(({ origin, path }) =>
      origin === path ? [] : { from: origin, to: path },
    ),
    madeFolders: [...madeFolders],
    removedFolders: seen?.removedFolders ?? [],
    leftOut: [...leftOut, ...(seen?.leftOut.filter((each) => !isNamed(each)) ?? [])],
    hasOnlyPatches: !seen && evidence.hasRunCommands,
    hasRunCommands: evidence.hasRunCommands,
    hasHeadMoved: seen?.hasHeadMoved ?? false,
    headBefore: evidence.start?.checkpoint.head,
  };
}
