// Follows each task's thread, and notes in its record when a turn begins and how it ends.
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { asTyped } from "../base/shell-command";
import { startTimeOf } from "../changes/history-patches";
import { labelOf } from "../diff/preview";
import { traceOf, type Log } from "../editor/log";
import type { Conversation, Conversations } from "../project/conversations";
import type { Follower } from "../threads/follower";
import { recentTurns } from "../threads/history";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import type { Outlooks } from "./outlooks";
import { lossOf, type Task } from "./project-tasks";
import { onceThereIsRoom, type TaskRecord } from "./records";
import type { TaskList } from "./task-list";

const LINE_CHARS = 200;

export const firstLineOf = (text: string): string =>
  text.trimStart().slice(0, LINE_CHARS).split("\n", 1).join("");

/** Nothing for an item that says no more than the last. */
export function doingIn(root: string, item: Item): string | undefined {
  if (item.type === "commandExecution") return `$ ${firstLineOf(asTyped(item.command).script)}`;
  if (item.type === "fileChange") {
    return `Edits ${item.changes.map(({ path }) => labelOf(root, path)).join(", ")}`;
  }
  if (item.type === "agentMessage") return firstLineOf(item.text) || "Writes";
  if (item.type === "mcpToolCall" || item.type === "dynamicToolCall") return `Calls ${item.tool}`;
  if (item.type === "webSearch") return "Searches the web";
  if (item.type === "reasoning" || item.type === "userMessage") return "Thinks";
  return undefined;
}

function problemIn(turn: Turn | undefined): string | undefined {
  if (!turn) return "Its thread cannot be read. Open its chat to see why.";
  return turn.status === "failed" ? (turn.error?.message ?? "The turn failed.") : undefined;
}

const hasLandedSince = ({ landedAt = 0 }: TaskRecord, turn: Turn | undefined): boolean =>
  turn !== undefined && landedAt > startTimeOf(turn);

function lastWordsIn({ status, items }: Turn): string | undefined {
  if (status === "interrupted") return "Stopped";
  const answer = items.findLast((item) => item.type === "agentMessage");
  return answer && firstLineOf(answer.text);
}

export function followTasks(needs: {
  link: Link;
  log: Log;
  conversations: Conversations;
  store: ThreadStore;
  saved: SavedThreads;
  follower: Follower;
  tasks: TaskList;
  outlooks: Outlooks;
}) {
  const { link, store, follower, tasks, outlooks } = needs;
  /** Tasks whose last turn is being looked up. */
  const ending = new WeakSet<Task>();
  const seen = new WeakSet<Task>();
  let search: Promise<unknown> | undefined;

  const logged = (work: Promise<unknown>) =>
    void work.catch((error) => needs.log.write("error", traceOf(error)));

  /** Every thread in a task's worktree is the task's, and its views open on its own. */
  function bind(conversation: Conversation, task: Task): void {
    const { name, checkout, worktree, threadId } = task.record;
    const isNew = conversation.task === undefined;
    conversation.task = { name, checkout, worktree, threadId };
    if (!isNew) return;
    needs.saved.set(conversation, { last: threadId });
    const thread = tasks.threadOf(task);
    if (thread) store.makeCurrent(conversation, thread);
    follower.followAll(conversation);
    if (threadId && link.kind) void searchThreads();
  }

  /** The tasks that are loaded together share one search of the server. */
  function searchThreads(): Promise<unknown> {
    search ??= new Promise(setImmediate).then(() => {
      search = undefined;
      return follower.discover();
    });
    return search;
  }

  /** A task is done only once its files have been read, so its conflicts are known by then. */
  async function noteEndIfIdle(task: Task): Promise<void> {
    const { threadId, progress } = task.record;
    const isBusy = () => tasks.busyThreadsOf(task).length > 0;
    if (!threadId || progress !== "running" || !link.kind || ending.has(task) || isBusy()) return;
    ending.add(task);
    try {
      const history = await recentTurns(link, threadId, 1);
      const turn = history.ok ? history.value[0] : undefined;
      // The thread is just starting its turn, or has not been found yet.
      const isActive = link.statuses.get(threadId)?.type === "active";
      if (isActive || !link.kind || (history.ok && (turn?.status ?? "inProgress") === "inProgress"))
        return;
      await outlooks.read(task);
      if (isBusy()) return;
      task.doing = undefined;
      await task.project.update(task, (record) => ({
        progress: "ended",
        problem: lossOf(record) ?? problemIn(turn),
        lastWords: turn && lastWordsIn(turn),
        // Another Neovim may have noted this end already, or the turn's work may have landed.
        isRead: record.isRead && (record.progress === "ended" || hasLandedSince(record, turn)),
        activeAt: turn?.completedAt ? turn.completedAt * 1000 : Date.now(),
      }));
    } finally {
      ending.delete(task);
    }
  }

  const endIfIdle = (task: Task) => onceThereIsRoom(() => noteEndIfIdle(task));

  /** For a turn that may have ended while no host listened. */
  async function catchUp(task: Task): Promise<void> {
    if (task.record.progress !== "running") return;
    if (!(await link.ensure()).ok) {
      const problem = "Codex's server cannot be reached. See :checkhealth codex.";
      return task.project.update(task, () => ({ progress: "ended", problem }));
    }
    await searchThreads();
    await endIfIdle(task);
  }

  tasks.on("change", (task) => {
    const conversation = task.record.isCodexFolder ? undefined : tasks.conversationOf(task);
    if (conversation) bind(conversation, task);
    if (seen.has(task)) return logged(endIfIdle(task));
    seen.add(task);
    logged(catchUp(task));
  });
  needs.conversations.on("open", (conversation) => {
    const task = tasks.ofConversation(conversation);
    if (task) bind(conversation, task);
  });
  link.on("connected", () => tasks.all().forEach((task) => logged(catchUp(task))));
  link.on("disconnected", () => {
    const problem = "Codex's server went away. Send it a message to go on.";
    for (const task of tasks.all().filter(({ record }) => record.progress === "running")) {
      logged(
        outlooks
          .read(task)
          .then(() => task.project.update(task, () => ({ progress: "ended", problem }))),
      );
    }
  });

  store.on("turnStart", (thread) => {
    const task = tasks.ofThread(thread);
    if (!task || thread.isAside) return;
    const running = { progress: "running", threadId: thread.id, activeAt: Date.now() } as const;
    logged(task.project.update(task, () => ({ ...running, problem: undefined })));
  });
  store.on("current", (thread) => {
    const task = tasks.ofThread(thread);
    if (task && thread.hasTurns) logged(task.project.update(task, () => ({ threadId: thread.id })));
  });
  store.on("item", (thread, item, phase) => {
    const task = tasks.ofThread(thread);
    if (!task) return;
    task.doing = doingIn(task.record.root, item) ?? task.doing;
    const mayHaveWritten = item.type === "fileChange" || item.type === "commandExecution";
    if (phase === "completed" && mayHaveWritten) {
      // A command can end after its turn.
      logged(task.record.progress === "ended" ? outlooks.read(task) : outlooks.readSoon(task));
    }
  });
  store.on("change", (root) => {
    for (const task of tasks.all()) {
      if (task.record.root === root || task.record.isCodexFolder) logged(endIfIdle(task));
    }
  });
}
