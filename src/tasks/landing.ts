// Merges a task's work into the user's files, as one piece of work that gives hunks and can be undone.
import { relative } from "node:path";
import { oneAtATime } from "../base/one-at-a-time";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { Landings } from "../changes/landings";
import { counted, listed } from "../changes/wording";
import type { Checkpoints } from "../checkpoints/latest";
import { nameOf } from "../checkpoints/disk";
import { reportFiles } from "../diff/file-report";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log, Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import { reloadLua } from "../reload/contract";
import type { Cleanup } from "./cleanup";
import { mergeOf, type Merge } from "./merge";
import type { Messenger } from "./messages";
import type { Task } from "./project-tasks";
import { baseOf, hasLanded } from "./records";
import type { States } from "./state";
import type { TaskList } from "./task-list";
import { nestedRepositoriesIn, workOf } from "./tree-work";
import { mergeIntoBuffers } from "./unsaved";

const RESOLVE = "Have the task's Codex resolve them";
const WITH_MARKERS = "Land with conflict markers";

/** What stopped a landing. It has changed nothing. */
interface Conflicts {
  onDisk: string[];
  inBuffers: string[];
}

const resolvePrompt = (names: string[]) =>
  "The user's own files have changed since this work began, and their changes are now merged into " +
  `this folder. These files conflict: ${names.map((name) => JSON.stringify(name)).join(", ")}. ` +
  "Between conflict markers, YOURS is the user's side and TASK is your earlier work. A file without " +
  "markers is binary, or one side has deleted or moved it. Resolve each so that both intentions " +
  "hold, and leave no marker.";

export function createLanding(needs: {
  editor: Editor;
  log: Log & Reporter;
  dialogs: Dialogs;
  checkpoints: Checkpoints;
  landings: Landings;
  tasks: TaskList;
  states: States;
  cleanup: Cleanup;
  messenger: Messenger;
}) {
  const { editor, log, checkpoints, landings, tasks } = needs;
  const inOrder = oneAtATime();

  /** The journal knows whether a landing was undone, also if that was in another Neovim. */
  async function followUndos(task: Task): Promise<void> {
    const undone = new Map<string | undefined, boolean | undefined>();
    for (const { landingId } of task.record.bases) {
      if (landingId) undone.set(landingId, await landings.isUndone(task.record.origin, landingId));
    }
    if (undone.size === 0) return;
    await task.project.update(task, ({ bases }) => ({
      bases: bases.map((base) => ({
        ...base,
        isUndone: undone.get(base.landingId) ?? base.isUndone,
      })),
    }));
  }

  async function mergeNow(task: Task): Promise<Result<Merge & { skipped?: string }>> {
    const { project } = task;
    const { name, checkout } = task.record;
    if (tasks.busyThreadsOf(task).length > 0 || task.starting) {
      return fail(`The task ${name} is still working. Wait, or stop it in :CodexTasks.`);
    }
    await followUndos(task);
    const [own, yours] = await Promise.all([
      project.snapshotOfTask(task),
      project.snapshotOfCheckout(checkout),
    ]);
    const base = baseOf(task.record)?.tree;
    if (!own || !base || own.tree === base) {
      const why = hasLanded(task.record)
        ? "has landed, and has nothing new"
        : "has changed no file";
      return fail(`The task ${name} ${why}.`);
    }
    const merge = await mergeOf(task, { base, yours: yours.tree, task: own.tree });
    return succeed({ ...merge, skipped: own.skipped });
  }

  async function tryLanding(
    task: Task,
    withMarkers: boolean,
  ): Promise<Result<Conflicts | undefined>> {
    const { name, checkout, origin } = task.record;
    const { trees } = task.project;
    const merged = await mergeNow(task);
    if (!merged.ok) return merged;
    const merge = merged.value;
    const label = (path: string) => labelOf(origin, path);
    if (merge.blocked.length > 0) {
      const names = listed(merge.blocked.map(label));
      return fail(
        `Nothing landed: ${name} adds ${names}, where you have an ignored file. Move yours.`,
      );
    }
    if (merge.conflicts.length > 0 && !withMarkers) {
      return succeed({ onDisk: merge.conflicts, inBuffers: [] });
    }
    const store = await checkpoints.storeOf(origin);
    const work = await workOf(merge.changes, { trees, store, folder: checkout });
    if (!work.ok) return fail(`Nothing landed. ${work.reason}`);
    const { steps } = work.value;
    const buffers = await mergeIntoBuffers(steps, { editor, trees, store });
    if (buffers.conflicts.length > 0 && !withMarkers) {
      return succeed({ onDisk: [], inBuffers: buffers.conflicts });
    }

    const landed = await landings.land(origin, {
      name,
      work: work.value,
      onWritten: () => buffers.apply(),
    });
    if (!landed.ok) return fail(`Nothing landed. ${landed.reason}`);
    await task.project.update(task, ({ bases }) => ({
      bases: [...bases, { tree: merge.sides.task, landingId: landed.value }],
      marked: [],
      isRead: true,
      activeAt: Date.now(),
    }));
    await needs.states.publishNow(task);

    const warnings: string[] = [];
    const marked = [...merge.conflicts, ...buffers.conflicts].map(label);
    if (marked.length > 0) warnings.push(`Resolve the conflicts in ${listed(marked)}.`);
    const nested = nestedRepositoriesIn(checkout, merge.changes).map(label);
    if (nested.length > 0)
      warnings.push(`Not landed: ${listed(nested)} (a repository of its own).`);
    if (merge.skipped) warnings.push(`Not all of it landed. Git said: ${merge.skipped}.`);
    reportFiles(log, {
      root: origin,
      headline: `Landed ${name}: ${counted(steps.length, "file")}.`,
      changes: steps,
      newFilesAre: "Added",
      warnings,
      closing: ":CodexUndo takes it back.",
    });
    return succeed(undefined);
  }

  /** Merges the user's files into the worktree. They become the base, so the next landing is the result. */
  async function bringInYours(task: Task): Promise<Result<string[]>> {
    const merged = await mergeNow(task);
    if (!merged.ok) return merged;
    const { sides, tree, conflicts } = merged.value;
    const { worktree, root, checkout } = task.record;
    const { trees } = task.project;
    const store = await checkpoints.storeOf(root);
    const work = await workOf(await trees.changes(sides.task, tree), {
      trees,
      store,
      folder: worktree,
    });
    if (!work.ok) return work;
    const { steps, madeFolders, removedFolders } = work.value;
    const applied = await store.apply(steps, { make: madeFolders, remove: removedFolders });
    if (!applied.ok) return applied;
    const names = conflicts.map((path) => relative(checkout, path));
    await task.project.update(task, ({ bases }) => ({
      bases: [...bases, { tree: sides.yours }],
      tree,
      marked: names.map(nameOf),
    }));
    void editor.module(reloadLua).refresh({ root, touched: [] });
    return succeed(conflicts.map((path) => relative(task.record.origin, path)));
  }

  async function haveResolved(task: Task): Promise<Outcome> {
    const restored = await needs.cleanup.restore(task);
    const names = restored.ok ? await exclusively(task, () => bringInYours(task)) : restored;
    if (!names.ok) return names;
    const sent = await needs.messenger.send(task, resolvePrompt(names.value));
    if (sent.ok)
      log.notify("info", `${task.record.name} is resolving them. Land it again when it is done.`);
    return sent;
  }

  function exclusively<Value>(task: Task, work: () => Promise<Value>): Promise<Value> {
    const label = `Merging ${task.record.name}`;
    return inOrder(() => withProgress(log, label, () => task.project.exclusively(task, work)));
  }

  async function land(task: Task, { mayAsk }: { mayAsk: boolean }): Promise<Outcome> {
    const tried = await exclusively(task, () => tryLanding(task, false));
    if (!tried.ok) return tried;
    if (!tried.value) return OK;
    const { name, origin } = task.record;
    const { onDisk, inBuffers } = tried.value;
    const names = listed([...onDisk, ...inBuffers].map((path) => labelOf(origin, path)));
    const cause = onDisk.length > 0 ? "your changes" : "your unsaved edits";
    const refusal = fail(`Nothing landed: ${name} conflicts with ${cause} in ${names}.`);
    if (!mayAsk) return refusal;

    log.notify("warn", refusal.reason);
    // The task's Codex can be given only what is on disk.
    const choices = onDisk.length > 0 ? [RESOLVE, WITH_MARKERS] : [WITH_MARKERS];
    const question = `${name} conflicts with ${cause} in ${names}`;
    const choice = await needs.dialogs.select(question, [...choices, "Cancel"], (each) => each);
    if (choice === RESOLVE) return haveResolved(task);
    if (choice !== WITH_MARKERS) return { ...refusal, isShown: true };
    const landed = await exclusively(task, () => tryLanding(task, true));
    return landed.ok ? OK : landed;
  }

  return { land, followUndos };
}

export type Landing = ReturnType<typeof createLanding>;
