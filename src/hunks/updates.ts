// How a turn, an undo and an edit in a buffer change a file's entry.
import { parentsOf } from "../checkpoints/disk";
import type { FileChange, Move, MovingChanges } from "../checkpoints/types";
import { headOf } from "./commits";
import { intoStore, isSame, onDisk, PLAIN_MODE, textOf, type Content } from "./content";
import type { Hunk } from "./contract";
import { idsOf, join, ownLinesOf } from "./joining";
import type { WorkspaceHunks } from "./workspace-hunks";
import type { Entry } from "./records";
import { asAway, narrowed } from "./shelf";
import { encode, linesOf, PLAIN } from "./text";

/** The hunks of an entry that is being replaced go to the shelf, unless they joined the new one. */
async function shelveRest(
  { comparer, shelf }: WorkspaceHunks,
  path: string,
  { last, joinedIds }: { last: Entry | undefined; joinedIds: string[] },
  file: Content | undefined,
) {
  const joined = new Set(joinedIds);
  const rest = last?.hunks.filter(({ id, is_reverted }) => !joined.has(id) && !is_reverted) ?? [];
  const candidates = [...shelf.of(path)];
  if (last && rest.length > 0) candidates.push(asAway(last, idsOf(rest)));
  const waiting: Entry[] = [];
  // A shelved hunk whose lines the change has brought back is dropped. Otherwise it would show
  // again once the new hunk is kept.
  for (const entry of candidates)
    waiting.push(narrowed(entry, idsOf(await comparer.placesIn(entry, file))));
  await shelf.set(path, waiting);
}

/**
 * The user's lines in hunks that were gone and that `file` has again, as after the redo of a
 * revert.
 */
async function returningLines(
  { comparer, entries, shelf }: WorkspaceHunks,
  path: string,
  file: Content | undefined,
) {
  const lines: string[][] = [];
  for (const entry of [entries.get(path), ...shelf.of(path)]) {
    const edited = entry?.hunks.filter((hunk) => hunk.is_gone && (hunk.own ?? hunk.last_seen));
    if (entry && edited?.length)
      lines.push(ownLinesOf(await comparer.placesIn(asAway(entry, idsOf(edited)), file)));
  }
  return lines.flat();
}

/** A file's change. `before` is the file at `oldPath`, which is `path` unless the file moved. */
interface Update extends FileChange {
  oldPath: string;
}

/** One update for each file, and one for both ends of a move. */
export function updatesOf({ entries }: WorkspaceHunks, files: FileChange[], moves: Move[]) {
  const updates = new Map(files.map((file) => [file.path, { ...file, oldPath: file.path }]));
  for (const { from, to } of moves) {
    const made = updates.get(to);
    const replaced = entries.get(to);
    // The file that Codex deleted under the new name has yet to be judged, and needs that entry.
    if (!made || (replaced && !replaced.latest)) continue;
    updates.set(to, { ...made, before: updates.get(from)?.before, oldPath: from });
    updates.delete(from);
  }
  return [...updates.values()];
}

/** Sets the file's entry, and drops the one under its old name. */
async function replace(workspace: WorkspaceHunks, { path, oldPath }: Update, entry?: Entry) {
  if (oldPath !== path) await workspace.set(oldPath, undefined);
  await workspace.set(path, entry);
}

/**
 * Adds a change of Codex's to the file's entry, merged with the hunks that the file still has.
 * `madeFolders` are all that Codex is known to have made.
 */
export async function addChange(
  workspace: WorkspaceHunks,
  update: Update,
  { head, madeFolders }: { head: string | undefined; madeFolders: Set<string> },
) {
  const { comparer, entries, earlier } = workspace;
  const { path, oldPath, after } = update;
  const last = entries.get(oldPath);
  const before = await comparer.read(update.before);
  const file = await comparer.read(after);
  const own = await returningLines(workspace, path, file);
  const { entry, joinedIds } = await join(comparer, { path, oldPath, last, before, after, own });
  if (entry) {
    entry.head = head;
    entry.madeFolders = parentsOf(path).filter((folder) => madeFolders.has(folder));
    if (last) earlier.set(entry, last);
  }
  if (oldPath === path) {
    await shelveRest(workspace, path, { last, joinedIds }, file);
  } else {
    await shelveRest(workspace, oldPath, { last, joinedIds }, undefined);
    await shelveRest(workspace, path, { last: entries.get(path), joinedIds: [] }, file);
  }
  await replace(workspace, update, entry);
}

/** The name and content that a file would have if all of its hunks were reverted. */
async function withoutHunks(
  workspace: WorkspaceHunks,
  path: string,
  file: Content | undefined,
): Promise<{ path: string; content: Content | undefined }> {
  const { comparer, entries } = workspace;
  const entry = entries.get(path);
  const places = entry ? await comparer.placesIn(entry, file) : [];
  if (!entry || places.length === 0) return { path, content: file };
  const content = await comparer.without(entry, file, places, idsOf(places));
  return { path: entry.oldPath ?? path, content };
}

/**
 * Follows an undo. It counts as an edit by the user: it makes no hunks, and those of earlier turns
 * stay. Whatever it takes back that was no hunk is added to `accepted`.
 */
export async function takeBack(workspace: WorkspaceHunks, update: Update, accepted: MovingChanges) {
  const { comparer, entries, earlier, store } = workspace;
  const { path, oldPath, after } = update;
  const file = await comparer.read(after);
  const was = await withoutHunks(workspace, oldPath, await comparer.read(update.before));
  const last = entries.get(oldPath);
  const previous = last && earlier.get(last);
  if (previous?.path === path && isSame(file, await comparer.read(previous.latest))) {
    await replace(workspace, update, previous);
  } else if (last) {
    // A rename by an earlier turn is still pending, even if the undo takes all hunks away.
    const firstPath = was.path === oldPath ? path : was.path;
    const change = { path, oldPath: firstPath, last, before: file, after };
    const { entry } = await join(comparer, change);
    await replace(workspace, update, entry && { ...entry, head: last.head });
  }

  const is = await withoutHunks(workspace, path, file);
  const isMoveAccepted = oldPath !== path && was.path !== is.path;
  if (isMoveAccepted || !isSame(was.content, is.content)) {
    const from = was.content?.state ?? (await intoStore(store, was.content));
    const to = is.content?.state ?? (await intoStore(store, is.content));
    if (isMoveAccepted) {
      accepted.steps.push({ path: oldPath, before: from }, { path, after: to });
      accepted.moves.push({ from: oldPath, to: path });
    } else {
      accepted.steps.push({ path, before: from, after: to });
    }
  }
  if (last) await workspace.bringBack(path);
}

/** Takes over the hunks that Lua made for an edit in a buffer. */
export async function adopt(
  workspace: WorkspaceHunks,
  { path, version, text, hunks }: { path: string; version: string; text: string; hunks: Hunk[] },
) {
  const { comparer, store } = workspace;
  const last = workspace.entries.get(path);
  const file = onDisk(workspace.root, path);
  const bytes = encode({ lines: linesOf(text), form: textOf(file)?.form ?? PLAIN });
  const latest = { bytes, mode: file?.mode ?? PLAIN_MODE };
  const places = last ? await comparer.placesIn(last, file) : [];
  const original = last ? await comparer.without(last, file, places, idsOf(places)) : file;
  await shelveRest(workspace, path, { last, joinedIds: idsOf(places) }, latest);
  await workspace.set(path, {
    path,
    oldPath: places.length > 0 ? last?.oldPath : undefined,
    madeFolders: last?.madeFolders,
    version,
    hunks,
    isWhole: false,
    isLatin1: false,
    head: await headOf(workspace.root),
    original: await intoStore(store, original),
    latest: await intoStore(store, latest),
  });
  await workspace.dropCommitted();
}
