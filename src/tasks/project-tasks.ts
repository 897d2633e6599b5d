// One project's tasks: their records as they are on disk, and what this host knows besides.
import { EventEmitter } from "node:events";
import { existsSync, watch, type FSWatcher } from "node:fs";
import { join } from "node:path";
import { hashOf } from "../base/paths";
import type { ContestedLines } from "./contract";
import { withLock } from "./lock";
import { createRecords, type Records, type TaskRecord } from "./records";
import { excludesFileOf, hiddenTrackedFiles } from "./repository";
import { createTrees, type Snapshot, type Trees } from "./trees";

/** What a landing would do now. */
export interface Outlook {
  counts: { files: number; added: number; removed: number };
  /** The user's files that the task has changed. */
  paths: string[];
  conflicts: string[];
  contested: ContestedLines[];
}

export interface Task {
  readonly project: ProjectTasks;
  record: TaskRecord;
  outlook?: Outlook;
  /** What it is doing, while it starts or works. */
  doing?: string;
  /** Present while this host starts it. */
  starting?: AbortController;
}

export class ProjectTasks extends EventEmitter<{ change: [Task]; gone: [Task] }> {
  readonly records: Records;
  readonly trees: Trees;
  private readonly byId = new Map<string, Task>();
  private readonly excludesFiles = new Map<string, Promise<string | undefined>>();
  private watcher: FSWatcher | undefined;

  /** `home` is the project's folder in our store. */
  constructor(
    readonly folder: string,
    readonly home: string,
  ) {
    super();
    this.records = createRecords(home);
    this.trees = createTrees(home);
  }

  /** Oldest first, with the dropped ones. */
  all(): Task[] {
    return [...this.byId.values()].sort((a, b) => a.record.createdAt - b.record.createdAt);
  }

  get(id: string): Task | undefined {
    return this.byId.get(id);
  }

  /** Reads the records, now and whenever another Neovim writes one. */
  load(): void {
    if (!this.watcher && existsSync(this.records.folder)) {
      this.watcher = watch(this.records.folder, () => this.load());
      this.watcher.on("error", () => {
        this.watcher = undefined;
      });
    }
    for (const id of new Set([...this.byId.keys(), ...this.records.ids()])) this.reread(id);
  }

  async add(record: TaskRecord): Promise<Task> {
    await this.records.create(record);
    this.load();
    const task = this.byId.get(record.id);
    if (!task) throw new Error(`the record of ${record.name} cannot be read back`);
    return task;
  }

  async update(task: Task, change: (record: TaskRecord) => Partial<TaskRecord>): Promise<void> {
    await this.records.update(task.record.id, change);
    this.reread(task.record.id);
  }

  /** Nothing else reads or changes the task's files meanwhile, in any Neovim. */
  exclusively<Value>(task: Task, work: () => Promise<Value>): Promise<Value> {
    return withLock(join(this.home, "locks", `${task.record.id}.files`), () => {
      this.reread(task.record.id);
      return work();
    });
  }

  /** With `isExact`, also the files that became tracked or ignored since the last snapshot are right. */
  async snapshotOfCheckout(checkout: string, { isExact = false } = {}): Promise<Snapshot> {
    const index = `checkout-${hashOf(checkout)}`;
    const needsForced = isExact || !existsSync(join(this.home, "indexes", index));
    const [excludesFile, forced] = await Promise.all([
      this.excludesFileOf(checkout),
      needsForced ? hiddenTrackedFiles(checkout) : undefined,
    ]);
    return this.trees.snapshot({ folder: checkout, index, excludesFile }, { forced });
  }

  /** Reads the worktree into the record. Once the worktree is gone, the last reading stands. */
  async snapshotOfTask(task: Task): Promise<Snapshot | undefined> {
    const { id, worktree, checkout, tree } = task.record;
    const last = tree === undefined ? undefined : { tree };
    if (!hasWorktree(task.record)) return last;
    const excludesFile = await this.excludesFileOf(checkout);
    const source = { folder: worktree, index: id, lastTree: tree, excludesFile };
    const snapshot = await this.trees.snapshot(source);
    if (!hasWorktree(task.record)) return last;
    await this.update(task, () => ({ tree: snapshot.tree }));
    return snapshot;
  }

  private excludesFileOf(checkout: string): Promise<string | undefined> {
    const file =
      this.excludesFiles.get(checkout) ?? excludesFileOf(checkout).catch(() => undefined);
    this.excludesFiles.set(checkout, file);
    return file;
  }

  private reread(id: string): void {
    const record = this.records.read(id);
    const known = this.byId.get(id);
    if (!record) {
      if (known && this.byId.delete(id)) this.emit("gone", known);
      return;
    }
    if (JSON.stringify(known?.record) === JSON.stringify(record)) return;
    const task = known ?? { project: this, record };
    task.record = record;
    this.byId.set(id, task);
    this.emit("change", task);
  }
}

/** Says so if the worktree was removed by someone else. */
export const lossOf = (record: TaskRecord): string | undefined =>
  record.hasWorktree && !hasWorktree(record)
    ? "Its worktree was deleted. What it wrote since its files were last read is missing."
    : undefined;

/** False also for one that the user has deleted by hand. */
export const hasWorktree = (record: TaskRecord): boolean =>
  record.hasWorktree && existsSync(join(record.worktree, ".git"));
