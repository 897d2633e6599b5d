// What goes by itself: the worktrees of landed tasks, old records, and the leavings of a killed host.
import { existsSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { isRunning } from "../host/neovim-process";
import type { Settings } from "../host/settings";
import { REMEMBERED_DAYS, type Cleanup } from "./cleanup";
import type { ProjectTasks, Task } from "./project-tasks";
import { hasLanded } from "./records";

const HOUR_MS = 60 * 60 * 1000;

function isExpired({ record }: Task): boolean {
  const isOver = hasLanded(record) && (!record.hasWorktree || record.isCodexFolder);
  const since = record.droppedAt ?? (isOver ? record.activeAt : Infinity);
  return Date.now() - since > REMEMBERED_DAYS * 24 * HOUR_MS;
}

async function forgetExpired(project: ProjectTasks): Promise<void> {
  const expired = project.all().filter(isExpired);
  if (expired.length === 0) return;
  for (const { record } of expired) await project.records.remove(record.id);
  project.load();
  // A record that cannot be read may need any of the trees.
  if (project.records.ids().length > project.all().length) return;
  const { trees } = project;
  for (const name of await readdir(join(project.home, "indexes"))) await trees.forgetIndex(name);
  const records = project.all().map(({ record }) => record);
  const needed = records
    .flatMap((record) => [record, ...record.bases])
    .flatMap(({ tree }) => tree ?? []);
  // A snapshot that is under way saves its index again, and that index needs the checkout's files.
  for (const checkout of new Set(records.map((record) => record.checkout))) {
    if (existsSync(checkout)) needed.push((await project.snapshotOfCheckout(checkout)).tree);
  }
  await trees.collect(needed);
}

export function createSweep({ settings, cleanup }: { settings: Settings; cleanup: Cleanup }) {
  async function removeIfLanded(task: Task): Promise<void> {
    const isDue = () => {
      const { record } = task;
      const hours = (Date.now() - record.activeAt) / HOUR_MS;
      const isOld = hours >= settings().tasks.remove_landed_after_hours;
      return isOld && record.hasWorktree && record.progress === "ended" && hasLanded(record);
    };
    if (!isDue() || task.record.isCodexFolder || (await cleanup.isInUse(task))) return;
    await task.project.exclusively(task, async () => {
      const atRisk = await cleanup.storeFiles(task);
      if (atRisk.length === 0 && isDue()) await cleanup.remove(task);
    });
  }

  /** Also finishes what a killed host left half done. */
  return async function sweep(project: ProjectTasks): Promise<void> {
    for (const name of await readdir(join(project.home, "tmp")).catch(() => [])) {
      const path = join(project.home, "tmp", name);
      if (!isRunning(parseInt(name))) await rm(path, { recursive: true, force: true });
    }
    for (const task of project.all()) {
      const isHalfRemoved = () => {
        const { worktree, droppedAt, isCodexFolder, progress, starter } = task.record;
        const isBeingMade = progress === "starting" && isRunning(starter);
        const isUnwanted = droppedAt !== undefined || (!task.record.hasWorktree && !isBeingMade);
        return isUnwanted && !isCodexFolder && existsSync(dirname(worktree));
      };
      if (!isHalfRemoved()) await removeIfLanded(task);
      else await project.exclusively(task, async () => isHalfRemoved() && cleanup.remove(task));
    }
    await forgetExpired(project);
  };
}
