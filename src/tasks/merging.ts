// What a landing and a resolve share: the task's lock, its base as it stands, and the merge from there.
import type { Link } from "../appserver/link";
import { oneAtATime } from "../base/one-at-a-time";
import { causeOf, fail, succeed, type Result } from "../base/outcome";
import type { Landings } from "../changes/landings";
import type { Checkpoints } from "../checkpoints/latest";
import type { Editor } from "../editor/editor";
import type { Log, Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import { isRunning } from "../host/neovim-process";
import { mergeOf, type Merge } from "./merge";
import type { Task } from "./project-tasks";
import { baseOf, hasLanded, landingIdOf } from "./records";
import type { TaskList } from "./task-list";
import { mergeIntoBuffers } from "./unsaved";

/** Ends a landing, if the record still has it as under way. */
export function endLanding(
  task: Task,
  { id, isWritten }: { id: string; isWritten: boolean },
): Promise<void> {
  return task.project.update(task, ({ bases, landing }) => {
    if (landing?.landingId !== id) return {};
    if (!isWritten) return { landing: undefined };
    return {
      landing: undefined,
      bases: [...bases, landing],
      marked: [],
      isRead: true,
      activeAt: Date.now(),
      landedAt: Date.now(),
    };
  });
}

export function createMerging(needs: {
  editor: Editor;
  link: Link;
  log: Log & Reporter;
  checkpoints: Checkpoints;
  landings: Landings;
  tasks: TaskList;
}) {
  const { editor, link, log, checkpoints, landings, tasks } = needs;
  const inOrder = oneAtATime();

  /** Under the task's lock, a landing that is still under way is one that was cut short. */
  async function finishLanding(task: Task): Promise<void> {
    const { landing, origin } = task.record;
    if (!landing) return;
    const place = { editor, trees: task.project.trees, store: await checkpoints.storeOf(origin) };
    const isWritten = await landings.finish(origin, landing.landingId, async (steps) => {
      await (await mergeIntoBuffers(steps, place)).apply();
    });
    await endLanding(task, { id: landing.landingId, isWritten });
  }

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
        isUndone: undone.get(landingIdOf(base)) ?? base.isUndone,
      })),
    }));
  }

  /** A host that has just started has not heard of the task's turn yet, so it asks the server. */
  async function isWorking(task: Task): Promise<boolean> {
    const { progress, starter, threadId } = task.record;
    if (task.starting || tasks.busyThreadsOf(task).length > 0) return true;
    if (progress === "starting") return isRunning(starter);
    if (progress === "ended" || !threadId || !(await link.ensure()).ok) return false;
    const read = await link.request("thread/read", { threadId });
    return read.ok && read.value.thread.status.type === "active";
  }

  return {
    /** Brings the task's bases up to date with what a kill or an undo has done. */
    async catchUp(task: Task): Promise<void> {
      if (task.record.landing) await task.project.exclusively(task, () => finishLanding(task));
      await followUndos(task);
    },

    async exclusively<Value>(
      task: Task,
      work: () => Promise<Result<Value>>,
    ): Promise<Result<Value>> {
      const { name } = task.record;
      const locked = () => task.project.exclusively(task, work);
      try {
        return await inOrder(() => withProgress(log, `Merging ${name}`, locked));
      } catch (error) {
        return fail(`The merge of ${name} stopped: ${causeOf(error)}. Its work is still there.`);
      }
    },

    /** Call it within `exclusively`. */
    async mergeNow(task: Task): Promise<Result<Merge>> {
      const { project } = task;
      const { name, checkout, origin, root, droppedAt } = task.record;
      if (droppedAt !== undefined) return fail(`${name} is dropped. Bring it back in :CodexTasks.`);
      if (await isWorking(task)) {
        return fail(`The task ${name} is still working. Wait, or stop it in :CodexTasks.`);
      }
      // Files that a kill left half written are neither the user's work nor the task's.
      for (const folder of [origin, root]) {
        if (await (await checkpoints.storeOf(folder)).recover()) continue;
        return fail(
          `An earlier change in ${folder} cannot be rolled back yet. Free some space, or make its files writable.`,
        );
      }
      await finishLanding(task);
      await followUndos(task);
      const [own, yours] = await Promise.all([
        project.snapshotOfTask(task),
        project.snapshotOfCheckout(checkout),
      ]);
      if (own?.skipped) {
        return fail(
          `Nothing landed: a file of ${name} cannot be stored. Git said: ${own.skipped}. Mend or remove that file.`,
        );
      }
      const base = baseOf(task.record)?.tree;
      if (!own || !base || own.tree === base) {
        const why = hasLanded(task.record)
          ? "has landed, and has nothing new"
          : "has changed no file";
        return fail(`The task ${name} ${why}.`);
      }
      return succeed(await mergeOf(task, { base, yours: yours.tree, task: own.tree }));
    },
  };
}

export type Merging = ReturnType<typeof createMerging>;
