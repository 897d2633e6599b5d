// A task's state, and Neovim's copy of it.
import type { Approvals } from "../approvals/approvals";
import type { Editor } from "../editor/editor";
import { isRunning } from "../host/neovim-process";
import type { ThreadStore } from "../threads/store";
import { listLua, type TaskFacts, type TaskState } from "./contract";
import type { Task } from "./project-tasks";
import { hasLanded, type TaskRecord } from "./records";
import type { TaskList } from "./task-list";

export const problemOf = ({ problem, progress, starter }: TaskRecord): string | undefined =>
  progress === "starting" && !isRunning(starter) ? "Neovim ended while it started." : problem;

export function createStates(needs: {
  editor: Editor;
  tasks: TaskList;
  store: ThreadStore;
  approvals: Approvals;
}) {
  const { tasks, store, approvals } = needs;
  const lua = needs.editor.module(listLua);
  /** What Neovim has, as JSON. */
  const published = new WeakMap<Task, string>();
  const due = new Set<Task>();

  function approvalOf(task: Task) {
    const conversation = tasks.conversationOf(task);
    return (conversation ? approvals.of(conversation) : []).find(
      ({ thread, prompt }) => prompt.kind !== "plan" && thread && tasks.ofThread(thread) === task,
    );
  }

  function stateOf(task: Task): TaskState {
    const { record } = task;
    const busy = tasks.busyThreadsOf(task);
    if (approvalOf(task) || busy.some(({ activity }) => activity === "waiting")) return "waiting";
    if (busy.length > 0 || record.progress === "running") return "working";
    if (hasLanded(record) && record.isRead) return "landed";
    if (problemOf(record)) return "failed";
    return record.progress === "starting" ? "starting" : "done";
  }

  function factsOf(task: Task): TaskFacts {
    const { record, outlook } = task;
    return {
      id: record.id,
      name: record.name,
      state: stateOf(task),
      project: task.project.folder,
      folder: record.root,
      worktree: record.worktree,
      has_conversation: record.hasWorktree && !record.isCodexFolder,
      thread_id: record.threadId,
      conflicts: outlook?.conflicts ?? [],
      contested: outlook?.contested ?? [],
      created_at: Math.floor(record.createdAt),
    };
  }

  /** Once this settles, Neovim has the task, and the host has its conversation. */
  async function publish(task: Task): Promise<void> {
    const { id, droppedAt } = task.record;
    const isListed = droppedAt === undefined && task.project.get(id) === task;
    const facts = isListed ? factsOf(task) : undefined;
    const json = JSON.stringify(facts ?? null);
    if (published.get(task) === json) return;
    published.set(task, json);
    await (facts ? lua.set({ task: facts }) : lua.remove({ id }));
  }

  /** Waits for the other listeners of the same event, so that a passing state is never shown. */
  function publishSoon(task: Task): void {
    if (due.has(task)) return;
    due.add(task);
    setImmediate(() => {
      due.delete(task);
      void publish(task);
    });
  }

  tasks.on("change", publishSoon).on("gone", publishSoon);
  approvals.on("change", () => tasks.all().forEach(publishSoon));
  store.on("change", (root) => {
    for (const task of tasks.all()) {
      if (task.record.root === root || task.record.isCodexFolder) publishSoon(task);
    }
  });

  return {
    stateOf,
    approvalOf,
    /** Also if Neovim's copy is up to date, so that the call is answered after any earlier one. */
    publishNow(task: Task): Promise<void> {
      published.delete(task);
      return publish(task);
    },
  };
}

export type States = ReturnType<typeof createStates>;
