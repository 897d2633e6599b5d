// Carries out a revert that the user has agreed to: in buffers, and in one batch on disk.
import { isDeepStrictEqual } from "node:util";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import type { FileChange } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { isSame, onDisk, type Content } from "./content";
import { buffersLua, savingLua } from "./contract";
import type { Place } from "./places";
import type { ProjectHunks } from "./project-hunks";

export interface Target {
  path: string;
  ids: string[];
  where: "disk" | "buffer" | "done in buffer";
  /** The hunks among them that hold saved lines of the user's, as the user was asked about them. */
  withOwn: Place[];
}

export interface Done {
  changes: FileChange[];
  /** Files that were reverted only in their buffers, which have other unsaved edits. */
  unsaved: string[];
  /** `why` completes a sentence that begins with the file's name. */
  left: { path: string; why: string }[];
}

/** Some files were left. `Done` names them. */
export const PARTLY = fail("Not all hunks were reverted.");

const CHANGED = "has changed since, and was not reverted";

/** Adds what it does to `done`. */
export async function revertFiles(
  editor: Editor,
  project: ProjectHunks,
  targets: Target[],
  done: Done,
): Promise<Outcome> {
  const { comparer, entries, root, store } = project;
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

  /** Gives why the file was left. So does the next function. */
  async function revertOnDisk(target: Target): Promise<string | undefined> {
    const sight = await project.look(target.path);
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
    // An unsaved buffer leaves its hunks on disk, or never had them there.
    const isLast = entry && present.length > 0 && places.length === 0;
    const wanted = isLast ? await comparer.asOriginal(entry, file) : file;
    await write(path, file, wanted);
    if (isSame(before, wanted)) done.unsaved.push(path);
    else if (entry && isSame(file, wanted))
      done.changes.push({ path, before: entry.latest, after: await comparer.stateOf(entry, file) });
    reverted.push(target);
    return problem && `is reverted in its buffer, but not written: ${problem}`;
  }

  /** An entry stays if `u` in a buffer, or a redo, needs what it knows. */
  async function settle({ path, ids, withOwn }: Target, hasBuffer: boolean) {
    const entry = entries.get(path);
    const isChosen = new Set(ids);
    const isOver = !hasBuffer && withOwn.length === 0 && entry?.hunks.length === isChosen.size;
    for (const hunk of entry?.hunks ?? []) {
      if (!isChosen.has(hunk.id)) continue;
      hunk.is_gone = true;
      hunk.is_reverted = true;
    }
    await project.set(path, isOver ? undefined : entry);
    const { version } = entries.get(path) ?? {};
    await project.bringBack(path);
    if (entries.get(path)?.version !== version)
      done.left.push({ path, why: "shows earlier hunks again, which were not reverted" });
  }

  await project.eachFile(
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
  await project.eachFile(settled, (target) =>
    settle(target, target.where !== "disk" || loaded.has(target.path)),
  );
  return done.left.length > leftBefore ? PARTLY : OK;
}
