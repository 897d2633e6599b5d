// Removing a task's worktree, and bringing it back. Its files are stored as a tree before it goes.
import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import { listed } from "../changes/wording";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { isRunning } from "../host/neovim-process";
import type { Sessions } from "../terminal/sessions";
import { jobsOf, stopJobs } from "../threads/jobs";
import { buffersLua } from "./contract";
import type { Messenger } from "./messages";
import { hasWorktree, lossOf, type Task } from "./project-tasks";
import { hasUnlandedWork } from "./records";
import {
  addWorktree,
  copyIncluded,
  hasCommit,
  inspect,
  refreshIndex,
  removeWorktree,
} from "./repository";
import type { States } from "./state";
import type { TaskList } from "./task-list";
import { nestedRepositoriesIn } from "./tree-work";

export const REMEMBERED_DAYS = 30;
const DROP = "Drop it";

export function createCleanup(needs: {
  editor: Editor;
  link: Link;
  log: Log;
  dialogs: Dialogs;
  sessions: Sessions;
  tasks: TaskList;
  states: States;
  messenger: Messenger;
}) {
  const { link, log, tasks, states } = needs;

  async function jobsIn({ record }: Task) {
    const jobs = link.kind && record.threadId ? await jobsOf(link, record.threadId) : undefined;
    return jobs?.ok ? jobs.value : [];
  }

  /** Stores the worktree's files. Gives what removing it would lose, ignored files aside. */
  async function storeFiles(task: Task): Promise<string[]> {
    const { worktree, root, bases } = task.record;
    if (lossOf(task.record) && existsSync(worktree)) return [`what is left in ${worktree}`];
    const snapshot = await task.project.snapshotOfTask(task);
    const first = bases[0]?.tree;
    if (!snapshot || !first || !hasWorktree(task.record)) return [];
    const changes = await task.project.trees.changes(first, snapshot.tree);
    const nested = nestedRepositoriesIn(worktree, changes).map((path) => labelOf(root, path));
    return snapshot.skipped ? [...nested, snapshot.skipped] : nested;
  }

  /** The record goes first, so that a worktree which is half removed is never read as the task's work. */
  async function remove(task: Task): Promise<void> {
    const { id, isCodexFolder, worktree } = task.record;
    if (isCodexFolder) return;
    await task.project.update(task, () => ({ hasWorktree: false }));
    await states.publishNow(task);
    await removeWorktree(task.project, worktree);
    await task.project.trees.forgetIndex(id);
  }

  async function isInUse(task: Task): Promise<boolean> {
    const { root, worktree, progress, starter } = task.record;
    return (
      progress === "running" ||
      (progress === "starting" && isRunning(starter)) ||
      tasks.busyThreadsOf(task).length > 0 ||
      needs.sessions.runningIn(root).length > 0 ||
      (await jobsIn(task)).length > 0 ||
      needs.editor.module(buffersLua).has_unsaved_in({ folder: worktree })
    );
  }

  async function confirmDrop(task: Task, atRisk: string[]): Promise<boolean> {
    const { name, isCodexFolder } = task.record;
    const isWorking = task.starting !== undefined || (await isInUse(task));
    if (!isWorking && !hasUnlandedWork(task.record) && atRisk.length === 0) return true;
    const state = isWorking ? "is still in use" : "has work that has not landed";
    const fate =
      atRisk.length > 0 && !isCodexFolder
        ? `This cannot be brought back: ${listed(atRisk)}.`
        : `It can be brought back for ${REMEMBERED_DAYS} days.`;
    const question = `${name} ${state}. ${fate}`;
    return (await needs.dialogs.select(question, ["Cancel", DROP], (each) => each)) === DROP;
  }

  async function bringBack(task: Task): Promise<Outcome> {
    const { project } = task;
    const { id, name, checkout, worktree, root, tree, isCodexFolder } = task.record;
    if (hasWorktree(task.record) || !tree) return OK;
    if (isCodexFolder)
      return fail(`Codex's worktree for ${name} is gone. Its work can still land.`);
    // Without its `.git`, what is left of a folder that was damaged by hand is no longer read.
    if (task.record.hasWorktree && existsSync(worktree)) {
      return fail(`${worktree} is no longer a git worktree. Move that folder away, and try again.`);
    }
    const repository = await inspect(checkout);
    if (!repository.ok) return repository;
    const isHeadThere = await hasCommit(checkout, task.record.head);
    const head = isHeadThere ? task.record.head : repository.value.head;
    await project.update(task, () => ({ hasWorktree: false }));
    await removeWorktree(project, worktree);
    await addWorktree(project, { top: checkout, head }, worktree);
    await project.trees.checkOut({ folder: worktree, index: id }, tree);
    await Promise.all([copyIncluded(checkout, worktree), refreshIndex(worktree)]);
    await mkdir(root, { recursive: true });
    await project.update(task, () => ({ hasWorktree: true, activeAt: Date.now() }));
    return OK;
  }

  return {
    isInUse,
    storeFiles,
    remove,

    async drop(task: Task): Promise<Outcome> {
      if (task.record.droppedAt !== undefined)
        return fail(`${task.record.name} is dropped already.`);
      const { project } = task;
      const atRisk = task.starting ? [] : await project.exclusively(task, () => storeFiles(task));
      if (!(await confirmDrop(task, atRisk))) return OK;
      await needs.messenger.stop(task);
      await stopJobs(link, await jobsIn(task));
      const dropped = await project.exclusively(task, async () => {
        const unasked = (await storeFiles(task)).filter((each) => !atRisk.includes(each));
        if (unasked.length > 0) {
          return fail(
            `Nothing was dropped, since this would be lost: ${listed(unasked)}. Try again.`,
          );
        }
        await project.update(task, () => ({ droppedAt: Date.now(), progress: "ended" }));
        await remove(task);
        return OK;
      });
      if (!dropped.ok) return dropped;
      await states.publishNow(task);
      const { name } = task.record;
      log.notify(
        "info",
        `Dropped ${name}. :CodexTasks can bring it back for ${REMEMBERED_DAYS} days.`,
      );
      return OK;
    },

    /** Does nothing for a task that has its worktree and is not dropped. */
    async restore(task: Task): Promise<Outcome> {
      if (task.record.droppedAt === undefined && (task.starting || hasWorktree(task.record)))
        return OK;
      const outcome = await task.project.exclusively(task, async () => {
        const back = await bringBack(task);
        if (back.ok || task.record.isCodexFolder) {
          await task.project.update(task, () => ({ droppedAt: undefined }));
        }
        return back;
      });
      await states.publishNow(task);
      return outcome;
    },
  };
}

export type Cleanup = ReturnType<typeof createCleanup>;
