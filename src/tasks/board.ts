// The rows of :CodexTasks: a project's tasks, and the threads of its terminals and chats.
import type { Approval, Approvals } from "../approvals/approvals";
import { timeOfId } from "../appserver/ids";
import { counted } from "../base/counted";
import { unambiguousLine } from "../base/visible";
import type { Editor } from "../editor/editor";
import type { Conversation, Conversations } from "../project/conversations";
import type { Sessions } from "../terminal/sessions";
import { isStuck, summaryOfGoal } from "../threads/goal";
import { isAtWork } from "../threads/interrupt";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { boardLua, type BoardRow } from "./contract";
import { doingIn, firstLineOf } from "./progress";
import { hasWorktree, type Task } from "./project-tasks";
import { problemOf, type States } from "./state";
import type { TaskList } from "./task-list";

const REDRAW_MS = 100;

const GROUPS = ["Needs you", "Working", "Done, unread", "Done", "Landed", "Dropped"] as const;
type Group = (typeof GROUPS)[number];

/** What a row stands for: a task, or a thread of another conversation, or a terminal that names none. */
export type Subject =
  | { task: Task; approval?: Approval }
  | { task?: undefined; conversation: Conversation; thread?: Thread; approval?: Approval };

type Row = BoardRow & { group: Group; subject: Subject };

const seconds = (ms: number | undefined) => (ms === undefined ? undefined : Math.floor(ms / 1000));

const wantedBy = ({ prompt }: Approval) => firstLineOf(`${prompt.title} ${prompt.lines[0] ?? ""}`);

/** Puts the thread's goal, if it has one, ahead of what its row says. */
function withGoal(thread: Thread | undefined, note: string): string {
  if (!thread?.goal) return note;
  return `${summaryOfGoal(thread.goal)} · ${note || firstLineOf(thread.goal.objective)}`;
}

const hasStuckGoal = (thread: Thread | undefined): boolean =>
  thread?.goal !== undefined && isStuck(thread.goal);

export function createBoard(needs: {
  editor: Editor;
  conversations: Conversations;
  sessions: Sessions;
  store: ThreadStore;
  approvals: Approvals;
  tasks: TaskList;
  states: States;
}) {
  const { conversations, store, approvals, tasks, states } = needs;
  /** By project whose board is open: its rows as Neovim has them, as JSON. */
  const open = new Map<string, string>();
  const doing = new WeakMap<Thread, string>();
  /** Threads whose turn ended while no view showed them. */
  const unread = conversations.newMap<Set<Thread>>();
  let timer: NodeJS.Timeout | undefined;

  function groupOf(task: Task, approval: Approval | undefined): Group {
    if (task.record.droppedAt !== undefined) return "Dropped";
    const state = states.stateOf(task);
    if (approval || state === "waiting" || state === "failed") return "Needs you";
    if (state === "starting" || state === "working") return "Working";
    if (state === "landed") return "Landed";
    if (hasStuckGoal(tasks.threadOf(task))) return "Needs you";
    return task.record.isRead ? "Done" : "Done, unread";
  }

  function noteOn(task: Task, group: Group): string {
    const { record, outlook } = task;
    if (group === "Working") return task.doing ?? "Thinks";
    if (group === "Dropped" || group === "Landed") return firstLineOf(record.prompt);
    const conflicts = outlook?.conflicts.length ?? 0;
    const notes = [
      conflicts > 0 && counted(conflicts, "conflict"),
      record.hasWorktree && !hasWorktree(record) && "its worktree was deleted",
      problemOf(record)?.replace(/\s+/g, " ") ?? record.lastWords,
    ];
    return firstLineOf(notes.filter(Boolean).join(" · "));
  }

  function rowOfTask(task: Task): Row {
    const { record, outlook } = task;
    const setupQuestion = conversations
      .all()
      .flatMap((conversation) => (task.starting ? approvals.of(conversation) : []))
      .find(({ prompt }) => prompt.taskId === record.id);
    const approval = states.approvalOf(task) ?? setupQuestion;
    const group = groupOf(task, approval);
    const hasConflicts = group !== "Dropped" && (outlook?.conflicts.length ?? 0) > 0;
    return {
      key: record.id,
      group,
      name: record.name,
      at: seconds(record.droppedAt ?? record.activeAt),
      counts: outlook?.counts.files ? outlook.counts : undefined,
      doing: approval ? wantedBy(approval) : withGoal(tasks.threadOf(task), noteOn(task, group)),
      is_trouble: group === "Needs you" || hasConflicts,
      subject: { task, approval },
    };
  }

  function rowOfThread(conversation: Conversation, thread: Thread): Row {
    const { threadIds } = conversation;
    const views = (["terminal", "chat"] as const).filter((view) => threadIds[view] === thread.id);
    const approval = approvals
      .of(conversation)
      .find((each) => each.thread && store.topOf(each.thread) === thread);
    let group: Group = unread.get(conversation)?.has(thread) ? "Done, unread" : "Done";
    if (hasStuckGoal(thread)) group = "Needs you";
    if (store.familyOf(thread).some(isAtWork)) group = "Working";
    if (approval) group = "Needs you";
    const title =
      thread.name ?? firstLineOf(thread.prompts.at(-1) ?? thread.goal?.objective ?? "new thread");
    return {
      key: thread.id,
      group,
      name: views.length > 0 ? `${views.join(", ")}: ${title}` : title,
      at: seconds(timeOfId(thread.turnId ?? thread.endedTurnId ?? "")),
      doing: approval ? wantedBy(approval) : withGoal(thread, doing.get(thread) ?? ""),
      is_trouble: group === "Needs you",
      subject: { conversation, thread, approval },
    };
  }

  function rowOfScreen(conversation: Conversation): Row[] {
    const view = needs.sessions.alive(conversation)?.screen.view;
    if (!view || conversation.threadIds.terminal) return [];
    let group: Group = view.kind === "composer" && view.isWorking ? "Working" : "Done";
    if (view.kind === "dialog" && view.needsAnswer) group = "Needs you";
    const row = { key: `terminal ${conversation.id}`, group, name: "terminal", doing: "" };
    return [{ ...row, is_trouble: group === "Needs you", subject: { conversation } }];
  }

  function rowsOfConversation(conversation: Conversation): Row[] {
    const { threadIds } = conversation;
    const isListed = (thread: Thread) =>
      thread.hasTurns || thread.id === threadIds.terminal || thread.id === threadIds.chat;
    const threads = new Set([...store.ownedBy(conversation), ...(unread.get(conversation) ?? [])]);
    const own = [...threads].filter(
      (each) => !each.parentId && isListed(each) && !tasks.ofThread(each),
    );
    return [
      ...own.map((thread) => rowOfThread(conversation, thread)),
      ...rowOfScreen(conversation),
    ];
  }

  function rowsOf(project: string): Row[] {
    const others = conversations.all().filter((each) => each.project === project && !each.task);
    const rows = [...tasks.of(project).all().map(rowOfTask), ...others.flatMap(rowsOfConversation)];
    return rows.sort((a, b) => GROUPS.indexOf(a.group) - GROUPS.indexOf(b.group));
  }

  async function draw(project: string): Promise<void> {
    const rows = rowsOf(project).map((row) => ({
      key: row.key,
      group: row.group,
      name: unambiguousLine(row.name),
      at: row.at,
      counts: row.counts,
      doing: unambiguousLine(row.doing),
      is_trouble: row.is_trouble,
    }));
    if (open.get(project) === JSON.stringify(rows)) return;
    open.set(project, JSON.stringify(rows));
    const isOpen = await needs.editor.module(boardLua).set_rows({ project, rows });
    if (!isOpen) open.delete(project);
  }

  function drawSoon(): void {
    if (open.size === 0 || timer) return;
    timer = setTimeout(() => {
      timer = undefined;
      for (const project of open.keys()) void draw(project);
    }, REDRAW_MS);
  }

  store.on("item", (thread, item) => {
    const now = doingIn(thread.root, item);
    if (now) doing.set(store.topOf(thread), now);
    drawSoon();
  });
  store.on("turnEnd", (thread) => {
    const { owner } = thread;
    if (
      !owner ||
      owner.task ||
      [owner.threadIds.chat, owner.threadIds.terminal].includes(thread.id)
    )
      return;
    unread.set(owner, (unread.get(owner) ?? new Set<Thread>()).add(thread));
  });
  store.on("current", ({ id }) => {
    for (const threads of unread.values()) {
      for (const thread of threads) if (thread.id === id) threads.delete(thread);
    }
  });
  store.on("change", drawSoon).on("terminal", drawSoon);
  tasks.on("change", drawSoon).on("gone", drawSoon);
  approvals.on("change", drawSoon);
  needs.sessions.on("close", drawSoon).on("open", ({ screen }) => screen.subscribe(drawSoon));
  for (const { screen } of needs.sessions.running()) screen.subscribe(drawSoon);

  return {
    /** Sends the rows now, and from then on whenever they change. */
    show(project: string): Promise<void> {
      open.delete(project);
      return draw(project);
    },
    subjectOf: (project: string, key: string) =>
      rowsOf(project).find((row) => row.key === key)?.subject,
  };
}

export type Board = ReturnType<typeof createBoard>;
