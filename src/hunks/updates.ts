// How a turn, an undo, a revert and an edit in a buffer change a file's entry.
import { fail, OK, type Outcome } from "../base/outcome";
import { displayPath } from "../base/paths";
import type { FileChange } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { headOf } from "./commits";
import { intoStore, isSame, onDisk, PLAIN_MODE, textOf, type Content } from "./content";
import { savingLua, type Hunk } from "./contract";
import type { ProjectHunks } from "./project-hunks";
import { encode, linesOf, PLAIN } from "./text";

/** Codex's change joins the hunks that the file still has. */
export async function addChange(project: ProjectHunks, change: FileChange, head?: string) {
  const { comparer, entries, earlier } = project;
  const [last, before] = [entries.get(change.path), await comparer.read(change.before)];
  const reference = last ? await comparer.without(last, before) : before;
  const entry = await comparer.entryOf(change.path, reference, change.after);
  if (entry) entry.head = head;
  if (entry && last) earlier.set(entry, last);
  await project.set(change.path, entry);
}

/** An undo is like the user's own edit: it makes no hunks, and those of earlier turns stay. */
export async function takeBack(project: ProjectHunks, { path, after }: FileChange) {
  const { comparer, entries, earlier } = project;
  const last = entries.get(path);
  if (!last) return;
  const file = await comparer.read(after);
  const previous = earlier.get(last);
  if (previous && isSame(file, await comparer.read(previous.latest)))
    return project.set(path, previous);
  const entry = await comparer.entryOf(path, await comparer.without(last, file), after);
  await project.set(path, entry && { ...entry, head: last.head });
}

/** Takes over the hunks that Lua made for an edit in a buffer. */
export async function adopt(
  project: ProjectHunks,
  { text, ...made }: { path: string; version: string; text: string; hunks: Hunk[] },
) {
  const [last, file] = [project.entries.get(made.path), await onDisk(made.path)];
  const bytes = encode({ lines: linesOf(text), form: textOf(file)?.form ?? PLAIN });
  const original = last ? await project.comparer.without(last, file) : file;
  await project.set(made.path, {
    ...{ ...made, isWhole: false, isLatin1: false, head: await headOf(project.root) },
    original: await intoStore(project.store, original),
    latest: await intoStore(project.store, { bytes, mode: file?.mode ?? PLAIN_MODE }),
  });
  await project.dropCommitted();
}

/** The file on disk, if it has edits of the user's inside these hunks. */
async function withEditsIn({ comparer, entries }: ProjectHunks, path: string, ids: string[]) {
  const [entry, file] = [entries.get(path), await onDisk(path)];
  const latest = await comparer.read(entry?.latest);
  if (!entry || isSame(file, latest)) return undefined;
  const [now, written] = [
    await comparer.linesById(entry, file),
    await comparer.linesById(entry, latest),
  ];
  return ids.some((id) => now.has(id) && now.get(id) !== written.get(id)) ? file : undefined;
}

export async function revert(
  { editor, log }: { editor: Editor; log: Log },
  project: ProjectHunks,
  files: { path: string; ids: string[]; in_buffer: boolean }[],
): Promise<Outcome> {
  const { comparer, entries, root, store } = project;
  const lua = editor.module(savingLua);
  const changes: FileChange[] = [];
  const problems: string[] = [];
  const edited = new Map<string, Content>();
  for (const { path, ids, in_buffer } of files) {
    const name = displayPath(root, path);
    const withEdits = await withEditsIn(project, path, ids);
    if (withEdits) edited.set(path, withEdits);
    const problem = in_buffer ? await lua.save({ path }) : undefined;
    if (problem) problems.push(`${name} is reverted in its buffer, but not written: ${problem}.`);
    const [entry, file] = [entries.get(path), await onDisk(path)];
    let wanted: Content | undefined = file;
    if (in_buffer) {
      const present = entry?.hunks.filter(({ is_gone }) => !is_gone) ?? [];
      for (const hunk of present) hunk.is_gone = ids.includes(hunk.id);
      // An unsaved buffer leaves its hunks on disk, or never had them there.
      if (entry && present.length > 0 && (await comparer.placesIn(entry, file)).length === 0)
        wanted = await comparer.asOriginal(entry, file);
    } else {
      wanted = entry ? await comparer.without(entry, file, ids) : file;
      if (isSame(wanted, file)) problems.push(`${name} has changed since, and was not reverted.`);
    }
    if (isSame(wanted, file)) continue;
    const [before, after] = [await intoStore(store, file), await intoStore(store, wanted)];
    changes.push({ path, before, after });
  }
  const applied = changes.length > 0 ? await store.apply(changes) : OK;
  if (applied.ok && changes.length > 0)
    await lua.reread({ root, paths: changes.map(({ path }) => path) });
  await project.eachFile(files, ({ path }) => project.set(path, entries.get(path)));
  const names: string[] = [];
  for (const [path, before] of edited)
    if (!isSame(before, await onDisk(path))) names.push(displayPath(root, path));
  if (names.length > 0) {
    const where = names.join(", ");
    log.notify(
      "info",
      `Your edits inside the hunks went too: ${where}. :CodexRedo takes that back.`,
    );
  }
  return applied.ok && problems.length > 0 ? fail(problems.join(" ")) : applied;
}
