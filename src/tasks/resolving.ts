// Has a task's own Codex resolve its conflicts, in its worktree.
import { relative } from "node:path";
import { succeed, type Outcome, type Result } from "../base/outcome";
import { nameOf } from "../checkpoints/disk";
import type { Checkpoints } from "../checkpoints/latest";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { reloadLua } from "../reload/contract";
import type { Cleanup } from "./cleanup";
import type { Merging } from "./merging";
import type { Messenger } from "./messages";
import type { Task } from "./project-tasks";
import { baseOf, landingIdOf } from "./records";
import { workOf } from "./tree-work";

const resolvePrompt = (names: string[]) =>
  "The user's own files have changed since this work began, and their changes are now merged into " +
  `this folder. These files conflict: ${names.map((name) => JSON.stringify(name)).join(", ")}. ` +
  "Between conflict markers, YOURS is the user's side and TASK is your earlier work. A file without " +
  "markers is binary, or one side has deleted or moved it; a side may be beside it, as NAME~YOURS or " +
  "NAME~TASK. Resolve each so that both intentions hold, and leave no marker and no such copy.";

export function createResolver(needs: {
  editor: Editor;
  log: Log;
  checkpoints: Checkpoints;
  merging: Merging;
  cleanup: Cleanup;
  messenger: Messenger;
}) {
  const { editor, log, checkpoints, merging } = needs;

  /** Merges the user's files into the worktree. They become the base, so the next landing is the result. */
  async function bringInYours(task: Task): Promise<Result<string[]>> {
    const merged = await merging.mergeNow(task);
    if (!merged.ok) return merged;
    const { sides, tree, conflicts, copies } = merged.value;
    const { worktree, root, checkout } = task.record;
    const { trees } = task.project;
    const store = await checkpoints.storeOf(root);
    const changes = [...(await trees.changes(sides.task, tree)), ...copies];
    const work = await workOf(changes, { trees, store, folder: worktree });
    if (!work.ok) return work;
    // The record names the files first, so that after a kill their markers never pass for work.
    const marked = conflicts.map((path) => nameOf(relative(checkout, path)));
    await task.project.update(task, () => ({ marked }));
    const { steps, madeFolders, removedFolders } = work.value;
    const applied = await store.apply(steps, { make: madeFolders, remove: removedFolders });
    if (!applied.ok) return applied;
    const base = { tree: sides.yours, afterLandingId: landingIdOf(baseOf(task.record)) };
    await task.project.update(task, ({ bases }) => ({ bases: [...bases, base], tree }));
    void editor.module(reloadLua).refresh({ root, touched: [] });
    return succeed(conflicts.map((path) => relative(task.record.origin, path)));
  }

  return async function haveResolved(task: Task): Promise<Outcome> {
    const restored = await needs.cleanup.restore(task);
    if (!restored.ok) return restored;
    const names = await merging.exclusively(task, () => bringInYours(task));
    if (!names.ok) return names;
    const sent = await needs.messenger.send(task, resolvePrompt(names.value));
    if (sent.ok)
      log.notify("info", `${task.record.name} is resolving them. Land it again when it is done.`);
    return sent;
  };
}

export type Resolver = ReturnType<typeof createResolver>;
