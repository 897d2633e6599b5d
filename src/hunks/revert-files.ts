// Carries out a revert that the user has agreed to: in buffers, and in one batch on disk.
import { isDeepStrictEqual } from "node:util";
import { fail, messageOf, OK, type Outcome } from "../base/outcome";
import type { FileChange, Move } from "../checkpoints/types";
import { labelOf } from "../diff/preview";
import type { Editor } from "../editor/editor";
import { reloadLua } from "../reload/contract";
import { isSame, onDisk, valueOf, type Content } from "./content";
import { buffersLua, savingLua } from "./contract";
import { moveBack, type Writes } from "./names";
import type { Place } from "./places";
import type { Entry } from "./records";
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
  /** The files that have their old names again. */
  moves: Move[];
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
  const reload = editor.module(reloadLua);
  const leftBefore = done.left.length;
  const writes: Writes = new Map();
  /** From each renamed file whose last hunk is reverted, to its old name. */
  const waysBack: Move[] = [];
  const reverted: Target[] = [];

  async function write(path: string, file: Content | undefined, wanted: Content | undefined) {
    const entry = entries.get(path);
    if (!entry || isSame(file, wanted)) return;
    const before = await comparer.stateOf(entry, file);
    writes.set(path, { path, before, after: await comparer.stateOf(entry, wanted) });
  }

  /** Plans the way back to the file's old name, if it has one. */
  async function renameBack({ path, oldPath }: Entry) {
    if (!oldPath) return;
    for (const end of [path, oldPath]) {
      const state = valueOf(await store.capture(end));
      if (!writes.has(end)) writes.set(end, { path: end, before: state, after: state });
    }
    waysBack.push({ from: path, to: oldPath });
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
    if (chosen.length === places.length) await renameBack(entry);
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
    if (isLast) await renameBack(entry);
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

  /** A file that could not get its old name back is left with its rename as its one hunk. */
  async function leaveRenamed({ from: path, to: oldPath }: Move, isUnsaved: boolean) {
    const state = writes.get(path)?.after;
    const entry = await comparer.entryOf(path, await comparer.read(state), state, oldPath);
    const { head, madeFolders } = entries.get(path) ?? {};
    await workspace.set(path, entry && { ...entry, head, madeFolders });
    const cause = isUnsaved ? "it has unsaved edits" : `${labelOf(root, oldPath)} exists`;
    done.left.push({ path, why: `still has its new name, since ${cause}` });
  }

  await workspace.eachFile(
    targets,
    async (target) => {
      const why = await (target.where === "disk" ? revertOnDisk(target) : revertInBuffer(target));
      if (why) done.left.push({ path: target.path, why });
    },
    (error, { path }) => done.left.push({ path, why: `was not reverted: ${messageOf(error)}` }),
  );
  const renamed = waysBack.map(({ from }) => from);
  const unsaved = new Set(renamed.length > 0 ? await reload.unsaved({ paths: renamed }) : []);
  const moves = moveBack(
    waysBack.filter(({ from }) => !unsaved.has(from)),
    writes,
  );
  const steps = [...writes.values()].filter(
    ({ before, after }) => !isDeepStrictEqual(before, after),
  );
  const removed = steps.filter(({ after }) => !after);
  const remove = new Set(removed.flatMap(({ path }) => entries.get(path)?.madeFolders ?? []));
  const applied =
    steps.length > 0 ? await store.apply(steps, { make: [], remove: [...remove] }) : OK;
  if (!applied.ok) {
    const why = `could not be written. ${applied.reason.replace(/\.$/, "")}`;
    for (const { path } of steps) done.left.push({ path, why });
    const inBuffers = reverted.filter(({ where }) => where !== "disk");
    await workspace.eachFile(inBuffers, (target) => settle(target, true));
    return PARTLY;
  }

  const changes = new Map([...done.changes, ...steps].map((change) => [change.path, change]));
  done.changes = [...changes.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
  done.moves = moves;
  const moved = new Set(moves.map(({ from }) => from));
  const paths = steps.map(({ path }) => path).filter((path) => !moved.has(path));
  const loaded = new Set(steps.length > 0 ? await saving.reread({ root, paths, moves }) : []);
  const wayBackOf = new Map(waysBack.map((move) => [move.from, move]));
  await workspace.eachFile(reverted, (target) => {
    const { path, where } = target;
    // The buffer has gone to the old name, so `u` cannot bring the hunks back.
    if (moved.has(path)) return settle(target, false);
    const move = wayBackOf.get(path);
    if (move) return leaveRenamed(move, unsaved.has(path));
    return settle(target, where !== "disk" || loaded.has(path));
  });
  return done.left.length > leftBefore ? PARTLY : OK;
}
