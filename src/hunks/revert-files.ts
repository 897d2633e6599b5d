// Carries out a revert that the user has agreed to: in buffers, and in one batch on disk.
import { isDeepStrictEqual } from "node:util";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import type { FileChange } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { isSame, onDisk, type Content } from "./content";
import { buffersLua, savingLua } from "./contract";
import type { Place } from "./places";
import type { WorkspaceHunks } from "./workspace-hunks";

export interface Target {
  path: string;
  ids: string[];
  where: "disk" | "buffer" | "done in buffer";
  /** Those of the hunks that hold saved lines of the user's, as they were when the user was asked. */
  withOwn: Place[];
}

export interface Done {
  changes: FileChange[];
  /** Files that were reverted only in their buffers, which have other unsaved edits. */
  unsaved: string[];
  /** `why` completes a sentence that begins with the file's name. */
  left: { path: string; why: string }[];
}

/** Some files were not reverted. `Done.left` names them. */
export const PARTLY = fail("Not all hunks were reverted.");

const CHANGED = "has changed since, and was not reverted";

/** Reverts the targets, and records in `done` what it changed and what it left. */
export async function revertFiles(
  editor: Editor,
  workspace: WorkspaceHunks,
  targets: Target[],
  done: Done,
): Promise<Outcome> {
  const { comparer, entries, root, store } = workspace;
  const buffers = editor.module(buffersLua);
  const saving = editor.module(savingLua);
  const leftBefore = done.left.length;
  const writes: FileChange[] = [];
  const reverted: Target[] = [];

  async function write(path: string, file: Content | undefined, wanted: Content | undefined) {
    const entry = entries.get(path);
    if (!entry || isSame(file, wanted)) return;
    const before = await comparer.stateOf(entry, file);
    writes.push({ path, before, after: await comparer.stateOf(entry, wanted) });
  }

  /** Like `revertInBuffer`, gives the reason if the file was not reverted. */
  async function revertOnDisk(target: Target): Promise<string | undefined> {
    const sight = await workspace.look(target.path);
    if (!sight) return CHANGED;
    const { entry, file, places } = sight;
    const isChosen = new Set(target.ids);
    const agreed = new Map(target.withOwn.map(({ id, own }) => [id, own]));
    const chosen = places.filter(({ id }) => isChosen.has(id));
    // The user may have saved more lines since they were asked.
    const isAgreed = chosen.every(({ id, own }) => !own || isDeepStrictEqual(own, agreed.get(id)));
    if (chosen.length < isChosen.size || !isAgreed) return CHANGED;
    await write(target.path, file, await comparer.without(entry, file, places, target.ids));
    reverted.push(target);
    return undefined;
  }

  async function revertInBuffer(target: Target): Promise<string | undefined> {
    const { path, ids } = target;
    const refusal = target.where === "buffer" ? await buffers.revert({ path, ids }) : undefined;
    if (refusal) return `was not reverted: ${refusal}`;
    const before = onDisk(root, path);
    const problem = await saving.save({ path });
    const file = onDisk(root, path);
    const entry = entries.get(path);
    const isChosen = new Set(ids);
    const present = entry?.hunks.filter(({ is_gone }) => !is_gone) ?? [];
    for (const hunk of present) hunk.is_gone = isChosen.has(hunk.id);
    const places = entry ? await comparer.placesIn(entry, file) : [];
    // The file becomes the original only if no hunk is left on disk. An unsaved buffer was not
    // written, so its file may still have its hunks, or may never have had them.
    const isLast = entry && present.length > 0 && places.length === 0;
    const wanted = isLast ? await comparer.asOriginal(entry, file) : file;
    await write(path, file, wanted);
    if (isSame(before, wanted)) done.unsaved.push(path);
    else if (entry && isSame(file, wanted))
      done.changes.push({ path, before: entry.latest, after: await comparer.stateOf(entry, file) });
    reverted.push(target);
    return problem && `is reverted in its buffer, but not written: ${problem}`;
  }

  /**
   * Marks hunks as reverted. The entry is dropped, unless `u` in a buffer or a redo could bring its
   * hunks back.
   */
  async function settle({ path, ids, withOwn }: Target, hasBuffer: boolean) {
    const entry = entries.get(path);
    const isChosen = new Set(ids);
    const isOver = !hasBuffer && withOwn.length === 0 && entry?.hunks.length === isChosen.size;
    for (const hunk of entry?.hunks ?? []) {
      if (!isChosen.has(hunk.id)) continue;
      hunk.is_gone = true;
      hunk.is_reverted = true;
    }
    await workspace.set(path, isOver ? undefined : entry);
    const { version } = entries.get(path) ?? {};
    await workspace.bringBack(path);
    if (entries.get(path)?.version !== version)
      done.left.push({ path, why: "shows earlier hunks again, which were not reverted" });
  }

  await workspace.eachFile(
    targets,
    async (target) => {
      const why = await (target.where === "disk" ? revertOnDisk(target) : revertInBuffer(target));
      if (why) done.left.push({ path: target.path, why });
    },
    (error, { path }) => done.left.push({ path, why: `was not reverted: ${messageOf(error)}` }),
  );
  const applied = writes.length > 0 ? await store.apply(writes) : OK;
  const written = applied.ok ? writes : [];
  const why = applied.ok ? "" : `could not be written. ${applied.reason.replace(/\.$/, "")}`;
  for (const { path } of applied.ok ? [] : writes) done.left.push({ path, why });
  done.changes = [...done.changes, ...written].sort((a, b) => (a.path < b.path ? -1 : 1));
  const paths = written.map(({ path }) => path);
  const loaded = new Set(paths.length > 0 ? await saving.reread({ root, paths }) : []);
  const settled = reverted.filter(({ where }) => applied.ok || where !== "disk");
  await workspace.eachFile(settled, (target) =>
    settle(target, target.where !== "disk" || loaded.has(target.path)),
  );
  return done.left.length > leftBefore ? PARTLY : OK;
}
