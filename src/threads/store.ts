import { EventEmitter } from "node:events";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { OpenedThread, ThreadInfo, Turn } from "../appserver/protocol";
import { activityOf, type ItemEvent, type Phase, type Thread } from "./thread";

interface Events {
  /** A thread of the project, or which one is current, has changed. */
  change: [root: string];
  current: [Thread];
  turnStart: [Thread];
  turnEnd: [Thread, Turn];
  item: ItemEvent;
}

/** The state of the followed threads, reduced from the server's events. */
export class ThreadStore extends EventEmitter<Events> {
  /** By project: the thread that a terminal has opened last. */
  readonly inTerminal = new Map<string, string>();
  private readonly threads = new Map<string, Thread>();
  private readonly currentIds = new Map<string, string>();

  constructor({ events }: Pick<Link, "events">) {
    super();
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
      update((thread, { threadName }) => (thread.name = threadName ?? undefined)),
    );
    events.on(
      "thread/settings/updated",
      update((thread, { threadSettings: { model, effort, sandboxPolicy } }) =>
        Object.assign(thread, { model, effort: effort ?? undefined, sandbox: sandboxPolicy.type }),
      ),
    );
    events.on(
      "thread/tokenUsage/updated",
      update((thread, { tokenUsage: { last, modelContextWindow } }) => {
        thread.context = { used: last.totalTokens, window: modelContextWindow ?? undefined };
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
    for (const phase of ["started", "completed"] as const) {
      events.on(`item/${phase}`, ({ threadId, item }) => {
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

  /** The thread that the user was in last, in either view. */
  current(root: string): Thread | undefined {
    return this.threads.get(this.currentIds.get(root) ?? "");
  }

  ofTerminal(root: string): Thread | undefined {
    return this.threads.get(this.inTerminal.get(root) ?? "");
  }

  makeCurrent(thread: Thread): void {
    if (thread.isAside || this.current(thread.root) === thread) return;
    this.currentIds.set(thread.root, thread.id);
    this.emit("current", thread);
    this.emit("change", thread.root);
  }

  /** A known thread keeps its activity, which events report better than replies do. */
  record(
    root: string,
    { thread: info, ...settings }: { thread: ThreadInfo } & Partial<OpenedThread>,
  ) {
    const thread: Thread = this.threads.get(info.id) ?? {
      ...{ id: info.id, root, cwd: info.cwd, activity: activityOf(info.status), hasTurns: false },
      ...{ isAside: Boolean(info.parentThreadId), hasOtherClient: true, isSubscribed: false },
      ...{ completed: new Set(), patches: new Map() },
    };
    this.threads.set(info.id, thread);
    thread.hasTurns ||= info.preview !== "";
    thread.name = info.name ?? thread.name;
    thread.model = settings.model ?? info.model ?? thread.model;
    thread.effort = settings.reasoningEffort ?? thread.effort;
    thread.sandbox = settings.sandbox?.type ?? thread.sandbox;
    this.emit("change", root);
    return thread;
  }

  forget(thread: Thread): void {
    this.abandonTurn(thread);
    this.threads.delete(thread.id);
    this.emit("change", thread.root);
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

  /** The server, or the thread, went away during a turn. */
  abandonTurn(thread: Thread): void {
    thread.activity = "idle";
    if (thread.turnId)
      this.endTurn(thread, { id: thread.turnId, status: "interrupted", items: [] });
  }

  private startTurn(thread: Thread, turn: Turn): void {
    const isNew = thread.turnId === undefined;
    [thread.turnId, thread.hasTurns] = [turn.id, true];
    if (isNew) this.emit("turnStart", thread);
  }

  private endTurn(thread: Thread, turn: Turn): void {
    if (turn.id === thread.endedTurnId && !thread.turnId) return;
    [thread.turnId, thread.endedTurnId] = [undefined, turn.id];
    thread.completed.clear();
    thread.patches.clear();
    this.emit("turnEnd", thread, turn);
  }

  private report(thread: Thread, item: Item, phase: Phase): void {
    if (thread.completed.has(item.id)) return;
    if (phase === "completed") {
      thread.completed.add(item.id);
      thread.patches.delete(item.id);
    } else if (item.type === "fileChange") thread.patches.set(item.id, item);
    this.emit("item", thread, item, phase);
  }
}
