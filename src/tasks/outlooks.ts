// Keeps each task's line counts and conflicts up to date, as the task works and as the user saves.
import { dirname } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { traceOf, type Log } from "../editor/log";
import { watchFolders } from "../hunks/watches";
import { contestedLines, isFile, mergeOf, pathIn } from "./merge";
import type { Outlook, ProjectTasks, Task } from "./project-tasks";
import { baseOf } from "./records";
import type { TaskList } from "./task-list";

/** A working task writes in bursts, and each look reads its whole worktree. */
const WHILE_WORKING_MS = 2000;

const NOTHING: Outlook = {
  counts: { files: 0, added: 0, removed: 0 },
  paths: [],
  conflicts: [],
  contested: [],
};

/** `readYours` gives the user's files as a tree. */
async function outlookOf(task: Task, readYours: () => Promise<string>): Promise<Outlook> {
  const { trees } = task.project;
  const { tree, checkout } = task.record;
  const base = baseOf(task.record)?.tree;
  if (!tree || !base || tree === base) return NOTHING;
  const [work, counts, yours] = await Promise.all([
    trees.changes(base, tree),
    trees.counts(base, tree),
    readYours(),
  ]);
  const merge = await mergeOf(task, { base, yours, task: tree });
  return {
    counts,
    paths: work.filter(isFile).map(({ name }) => pathIn(checkout, name)),
    conflicts: merge.conflicts,
    contested: await contestedLines(task, merge, work),
  };
}

export function watchOutlooks({ tasks, log }: { tasks: TaskList; log: Log }) {
  /** By task: the base and the tree that its outlook was last asked for with. */
  const seen = new WeakMap<Task, string>();
  const toRead = new WeakSet<Task>();
  const due = new Set<Task>();
  let pass: Promise<void> = Promise.resolve();
  let watched = new Set<string>();

  const setFolders = watchFolders(
    (path) => watched.has(path),
    (paths) => {
      const changed = new Set(paths);
      const isTouched = (path: string) => changed.has(path) || changed.has(dirname(path));
      for (const task of tasks.all())
        if (task.outlook?.paths.some(isTouched)) void updateAfterLanding(task);
    },
  );

  /** The tasks of one pass share one snapshot of each checkout. */
  async function updateDue(): Promise<void> {
    const batch = [...due];
    due.clear();
    const snapshots = new Map<string, Promise<string>>();
    function yoursIn(project: ProjectTasks, checkout: string): Promise<string> {
      const tree =
        snapshots.get(checkout) ?? project.snapshotOfCheckout(checkout).then((it) => it.tree);
      snapshots.set(checkout, tree);
      return tree;
    }
    for (const task of batch) {
      try {
        task.outlook = await outlookOf(task, () => yoursIn(task.project, task.record.checkout));
        tasks.emit("change", task);
      } catch (error) {
        log.write("warn", `The conflicts of ${task.record.name} are not known. ${traceOf(error)}`);
      }
    }
    watched = new Set(tasks.all().flatMap(({ outlook }) => outlook?.paths ?? []));
    setFolders([...watched].map(dirname));
  }

  function update(task: Task): Promise<void> {
    if (due.size === 0) pass = pass.then(updateDue);
    due.add(task);
    return pass;
  }

  /** A landing writes the watched files too, and the outlook that follows from it takes no merge. */
  async function updateAfterLanding(task: Task): Promise<void> {
    await task.project.exclusively(task, () => Promise.resolve()).catch(() => undefined);
    await update(task);
  }

  async function read(task: Task): Promise<void> {
    try {
      await task.project.exclusively(task, () => task.project.snapshotOfTask(task));
    } catch (error) {
      log.write("warn", `The files of ${task.record.name} could not be read. ${traceOf(error)}`);
    }
    await pass;
  }

  tasks.on("change", (task) => {
    const trees = `${baseOf(task.record)?.tree} ${task.record.tree}`;
    if (seen.get(task) === trees || task.record.droppedAt !== undefined) return;
    seen.set(task, trees);
    void update(task);
  });

  return {
    /** Reads the task's worktree, and settles once its outlook shows that. */
    read,

    async readSoon(task: Task): Promise<void> {
      if (toRead.has(task)) return;
      toRead.add(task);
      await delay(WHILE_WORKING_MS, undefined, { ref: false });
      toRead.delete(task);
      if (task.record.progress === "running") await read(task);
    },
  };
}

export type Outlooks = ReturnType<typeof watchOutlooks>;
