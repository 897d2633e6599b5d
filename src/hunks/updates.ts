// How a turn, an undo and an edit in a buffer change a file's entry.
import type { FileChange } from "../checkpoints/types";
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

/** Adds a change of Codex's to the file's entry, merged with the hunks that the file still has. */
export async function addChange(workspace: WorkspaceHunks, change: FileChange, head?: string) {
  const { comparer, entries, earlier } = workspace;
  const { path, after } = change;
  const last = entries.get(path);
  const before = await comparer.read(change.before);
  const file = await comparer.read(after);
  const own = await returningLines(workspace, path, file);
  const { entry, joinedIds } = await join(comparer, { path, last, before, after, own });
  if (entry) entry.head = head;
  if (entry && last) earlier.set(entry, last);
  await shelveRest(workspace, path, { last, joinedIds }, file);
  await workspace.set(path, entry);
}

/**
 * Follows an undo. It counts as an edit by the user: it makes no hunks, and those of earlier turns
 * stay.
 */
export async function takeBack(workspace: WorkspaceHunks, { path, after }: FileChange) {
  const { comparer, entries, earlier } = workspace;
  const last = entries.get(path);
  if (!last) return;
  const file = await comparer.read(after);
  const previous = earlier.get(last);
  if (previous && isSame(file, await comparer.read(previous.latest))) {
    await workspace.set(path, previous);
  } else {
    const { entry } = await join(comparer, { path, last, before: file, after });
    await workspace.set(path, entry && { ...entry, head: last.head });
  }
  await workspace.bringBack(path);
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
