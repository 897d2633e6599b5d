import { EventEmitter } from "node:events";
import * as z from "zod";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { OpenedThread, ThreadInfo, Turn } from "../appserver/protocol";
import type { ViewName } from "../project/contract";
import type { Conversation } from "../project/conversations";
import { activityOf, type ItemEvent, type Phase, type Thread } from "./thread";

const MOST_PROMPTS = 5;
const PROMPT_CHARS = 1000;

const agentSchema = z.object({
  subAgent: z.object({ thread_spawn: z.object({ agent_path: z.string() }) }),
});

interface Events {
  /** A thread of the workspace has changed, or a conversation there has moved to another thread. */
  change: [root: string];
  current: [Thread];
  /** A conversation has become the thread's owner, perhaps in the middle of a turn. */
  claimed: [Thread];
  /** The conversation's terminal shows another thread, or none. */
  terminal: [Conversation];
  turnStart: [Thread];
  turnEnd: [Thread, Turn];
  item: ItemEvent;
}

/** The state of the followed threads, reduced from the server's events. */
export class ThreadStore extends EventEmitter<Events> {
  private readonly threads = new Map<string, Thread>();

  constructor(private readonly link: Pick<Link, "events" | "statuses">) {
    super();
    const { events } = link;
    // There is a listener for each running terminal, so no number of listeners means a leak.
    this.setMaxListeners(0);
    const update =
      <Event extends { threadId: string }>(apply: (thread: Thread, event: Event) => void) =>
      (event: Event) => {
        const thread = this.threads.get(event.threadId);
        if (!thread) return;
        apply(thread, event);
        this.emit("change", thread.root);
      };
    events.on(
      "thread/name/updated",
      update((thread, { threadName }) => {
        thread.name = threadName ?? undefined;
      }),
    );
    events.on(
      "thread/settings/updated",
      update((thread, { threadSettings: settings }) => {
        thread.model = settings.model;
        thread.effort = settings.effort ?? undefined;
        thread.sandbox = settings.sandboxPolicy.type;
        thread.profile = settings.activePermissionProfile?.id;
        thread.mode = settings.collaborationMode?.mode;
      }),
    );
    events.on(
      "thread/tokenUsage/updated",
      update((thread, { tokenUsage: { last, modelContextWindow } }) => {
        thread.context = { used: last.totalTokens, window: modelContextWindow ?? undefined };
      }),
    );
    events.on(
      "thread/goal/updated",
      update((thread, { goal }) => {
        thread.goal = goal;
      }),
    );
    events.on(
      "thread/goal/cleared",
      update((thread) => {
        thread.goal = undefined;
      }),
    );
    events.on(
      "turn/started",
      update((thread, { turn }) => this.startTurn(thread, turn)),
    );
    events.on(
      "turn/completed",
      update((thread, { turn }) => this.endTurn(thread, turn)),
    );
    for (const [name, phase] of [
      ["item/started", "started"],
      ["item/completed", "completed"],
    ] as const) {
      events.on(name, ({ threadId, item }) => {
        const thread = this.threads.get(threadId);
        if (thread) this.report(thread, item, phase);
      });
    }
  }

  get(id: string): Thread | undefined {
    return this.threads.get(id);
  }

  all(root?: string): Thread[] {
    return [...this.threads.values()].filter((each) => root === undefined || each.root === root);
  }

  /** The topmost parent of a sub-agent or side chat. For any other thread, the thread itself. */
  topOf(thread: Thread): Thread {
    const parent = this.threads.get(thread.parentId ?? "");
    return parent ? this.topOf(parent) : thread;
  }

  /** The thread, with its sub-agents and side chats. */
  familyOf(top: Thread): Thread[] {
    return this.all(top.root).filter((each) => this.topOf(each) === top);
  }

  /** The conversation whose view shows the thread, or for which the user chose it. */
  ownerOf(thread: Thread): Conversation | undefined {
    return this.topOf(thread).owner;
  }

  /**
   * Whether a conversation owns the thread. For another Codex's thread, the plugin only reloads
   * buffers.
   */
  isOurs(thread: Thread): boolean {
    return this.ownerOf(thread) !== undefined;
  }

  ownedBy(conversation: Conversation): Thread[] {
    return this.all().filter((each) => this.ownerOf(each) === conversation);
  }

  claim(conversation: Conversation, thread: Thread): void {
    if (thread.owner === conversation || conversation.isClosed) return;
    if (thread.owner) this.release(thread);
    for (const each of this.familyOf(thread)) each.root = conversation.root;
    thread.owner = conversation;
    this.emit("claimed", thread);
    this.emit("change", thread.root);
  }

  release(thread: Thread): void {
    const threadIds = thread.owner?.threadIds;
    if (threadIds?.current === thread.id) threadIds.current = undefined;
    thread.owner = undefined;
    this.emit("change", thread.root);
  }

  /** The conversation's thread that was active last, in either view. */
  current({ threadIds }: Conversation): Thread | undefined {
    return this.threads.get(threadIds.current ?? "");
  }

  ofTerminal({ threadIds }: Conversation): Thread | undefined {
    return this.threads.get(threadIds.terminal ?? "");
  }

  isInTerminal(thread: Thread): boolean {
    return this.ownerOf(thread)?.threadIds.terminal === this.topOf(thread).id;
  }

  /** Notes which thread a view shows, or that it shows none. */
  show(conversation: Conversation, view: ViewName, thread: Thread | undefined): void {
    if (conversation.isClosed) return;
    conversation.threadIds[view] = thread?.id;
    if (thread) this.makeCurrent(conversation, thread);
    if (view === "terminal") this.emit("terminal", conversation);
  }

  makeCurrent(conversation: Conversation, thread: Thread): void {
    if (thread.isAside) return;
    this.claim(conversation, thread);
    if (this.current(conversation) === thread) return;
    conversation.threadIds.current = thread.id;
    this.emit("current", thread);
    this.emit("change", thread.root);
  }

  /**
   * Adds or updates a thread from a server's reply. A new thread's activity comes from the status
   * events if there were any, since the reply can be older than they are.
   */
  record(
    root: string,
    { thread: info, ...settings }: { thread: ThreadInfo } & Partial<OpenedThread>,
  ) {
    const parentId = info.parentThreadId ?? info.attachedToThreadId ?? undefined;
    const activity = activityOf(this.link.statuses.get(info.id) ?? info.status);
    const thread: Thread = this.threads.get(info.id) ?? {
      id: info.id,
      root,
      cwd: info.cwd,
      activity,
      hasTurns: false,
      parentId,
      isAside: parentId !== undefined,
      hasOtherClient: true,
      isSubscribed: false,
      prompts: info.preview ? [info.preview.slice(0, PROMPT_CHARS)] : [],
      agentName: agentSchema.safeParse(info.source).data?.subAgent.thread_spawn.agent_path,
      completed: new Set(),
      running: new Map(),
    };
    this.threads.set(info.id, thread);
    thread.hasTurns ||= info.preview !== "";
    thread.name = info.name ?? thread.name;
    thread.model = settings.model ?? info.model ?? thread.model;
    thread.effort = settings.reasoningEffort ?? thread.effort;
    thread.sandbox = settings.sandbox?.type ?? thread.sandbox;
    if (settings.sandbox) thread.profile = settings.activePermissionProfile?.id;
    this.emit("change", root);
    return thread;
  }

  forget(thread: Thread): void {
    this.abandonTurn(thread);
    this.threads.delete(thread.id);
    this.emit("change", thread.root);
  }

  notePrompt(thread: Thread, item: Item): void {
    if (item.type !== "userMessage") return;
    const text = item.content.map((part) => part.text ?? "").join("");
    thread.prompts = [...thread.prompts, text.slice(0, PROMPT_CHARS)].slice(-MOST_PROMPTS);
  }

  /** Reports the part of `turn` that happened while we were not subscribed. */
  catchUp(thread: Thread, turn: Turn): void {
    if (turn.id === thread.endedTurnId) return;
    this.startTurn(thread, turn);
    for (const item of turn.items) {
      // A message has no status: it may be streaming if nothing has come after it.
      const mayStream = turn.status === "inProgress" && item === turn.items.at(-1);
      const isRunning = "status" in item ? item.status === "inProgress" : mayStream;
      this.report(thread, item, isRunning ? "started" : "completed");
    }
    if (turn.status !== "inProgress") this.endTurn(thread, turn);
  }

  /** Ends the thread's turn as interrupted, because the server or the thread went away. */
  abandonTurn(thread: Thread): void {
    thread.activity = "idle";
    if (thread.turnId)
      this.endTurn(thread, { id: thread.turnId, status: "interrupted", items: [] });
  }

  private startTurn(thread: Thread, turn: Turn): void {
    const isNew = thread.turnId === undefined;
    thread.turnId = turn.id;
    thread.hasTurns = true;
    if (isNew) this.emit("turnStart", thread);
  }

  private endTurn(thread: Thread, turn: Turn): void {
    if (turn.id === thread.endedTurnId && !thread.turnId) return;
    thread.turnId = undefined;
    thread.endedTurnId = turn.id;
    thread.endedAs = turn.status;
    thread.completed.clear();
    thread.running.clear();
    this.emit("turnEnd", thread, turn);
  }

  private report(thread: Thread, item: Item, phase: Phase): void {
    if (thread.completed.has(item.id)) return;
    if (phase === "completed") {
      thread.completed.add(item.id);
      thread.running.delete(item.id);
    } else thread.running.set(item.id, item);
    if (phase === "completed") this.notePrompt(thread, item);
    this.emit("item", thread, item, phase);
  }
}
