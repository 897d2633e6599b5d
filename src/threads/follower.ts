import { setTimeout as delay } from "node:timers/promises";
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import type { Plan } from "../appserver/plan";
import type { ResultOf, ThreadInfo, ThreadStatus } from "../appserver/protocol";
import type { Table } from "../config/toml";
import type { Result } from "../base/outcome";
import type { Conversation, Conversations } from "../project/conversations";
import { outerTurns } from "./history";
import { workspaceOf, workspaceOfThread } from "../project/folders";
import { hasActiveGoal } from "./goal";
import type { RunningThreads } from "./running";
import type { SavedThreads } from "./saved";
import type { ThreadStore } from "./store";
import { activityOf, type Thread } from "./thread";

/**
 * The server reports a thread as active a moment before it can be resumed, so a resume is retried.
 */
const RESUME_RETRY_MS = [20, 50, 100, 200, 400, 800, 1600];

interface Parts {
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  running: RunningThreads;
  conversations: Conversations;
  /** Whether a view shows the thread, or a message to it is on its way. */
  isInUse(thread: Thread): boolean;
  hasTerminal: (conversation: Conversation) => boolean;
}

/**
 * Decides which threads the host subscribes to, and which conversation owns each. A subscription
 * makes the server hold the thread in memory, so idle threads that no view shows are given up.
 */
export class Follower {
  private readonly ignored = new Set<string>();
  /** The ids of the threads being resumed, once for each resume that is under way. */
  private readonly resuming: string[] = [];
  private readonly subscribing = new Set<Thread>();
  /**
   * Whether the server's list of loaded threads has been read. Until then, a thread that we first
   * hear of need not be newly opened: it may just have ended a turn.
   */
  private knowsLoaded = false;

  constructor(private readonly parts: Parts) {
    const { link, store } = parts;
    link.on("disconnected", () => {
      this.knowsLoaded = false;
      this.ignored.clear();
      for (const thread of store.all()) {
        thread.isSubscribed = false;
        if (parts.isInUse(thread) && thread.hasTurns) store.abandonTurn(thread);
        else store.forget(thread);
      }
    });
    link.events.on("thread/started", ({ thread }) => this.admit(thread, timeOfId(thread.id)));
    link.events.on("thread/status/changed", ({ threadId, status }) => {
      void this.onStatus(threadId, status);
    });
    for (const ending of ["thread/closed", "thread/archived", "thread/deleted"] as const) {
      link.events.on(ending, ({ threadId }) => void this.onStatus(threadId, { type: "notLoaded" }));
    }
    link.events.on("thread/deleted", ({ threadId }) => {
      for (const conversation of parts.conversations.all()) {
        const isLast = parts.saved.of(conversation).last === threadId;
        if (isLast) parts.saved.set(conversation, { last: undefined });
      }
    });
    store.on("turnEnd", () => setImmediate(() => this.letGo()));
    store.on("current", () => setImmediate(() => this.letGo()));
    store.on("change", (root) => {
      for (const conversation of parts.conversations.inWorkspace(root)) {
        const current = store.current(conversation);
        if (current?.hasTurns) parts.saved.set(conversation, { last: current.id });
      }
      parts.running.set(store.all().filter((thread) => this.outlastsHost(thread)));
    });
    parts.conversations.on("close", (conversation) => {
      for (const thread of store.all()) if (thread.owner === conversation) store.release(thread);
      this.letGo();
    });
  }

  /** Finds the loaded threads of the workspaces in use. */
  async discover(): Promise<void> {
    const { link } = this.parts;
    this.ignored.clear();
    const loaded = await link.request("thread/loaded/list", {});
    const read = (threadId: string) => link.request("thread/read", { threadId });
    const replies = await Promise.all(loaded.ok ? loaded.value.data.map(read) : []);
    const infos = replies.flatMap((reply) => (reply.ok ? [reply.value.thread] : []));
    const threads = infos
      .sort((a, b) => a.updatedAt - b.updatedAt)
      .flatMap((info) => this.admit(info, timeOfId(info.id)) ?? []);
    this.knowsLoaded ||= loaded.ok;
    for (const thread of threads) {
      // A turn goes on running when Neovim or the host exits. Its conversation takes it back here.
      const owner = this.lastOwnerOf(thread);
      if (owner && this.isBusy(thread) && !this.parts.store.current(owner)) {
        this.parts.store.makeCurrent(owner, thread);
      }
      if (thread.hasTurns || thread.activity !== "idle") await this.subscribe(thread);
    }
    if (loaded.ok) this.takeBackTurns();
    this.letGo();
  }

  /** Claims the threads that an ended Neovim or host left in a turn, if they are still in one. */
  takeBackTurns(): void {
    const { conversations, store, running } = this.parts;
    for (const { root, threadId } of running.takeLeft(conversations.roots())) {
      const thread = store.get(threadId);
      const [conversation] = conversations.inWorkspace(root);
      if (!thread || !conversation || thread.owner || !this.isBusy(thread)) continue;
      store.claim(conversation, thread);
      if (!store.current(conversation)) store.makeCurrent(conversation, thread);
    }
  }

  /**
   * Subscribes to a thread, and reports the events that were missed. The reply has the latest
   * `turns` turns.
   */
  async resume(
    root: string,
    threadId: string,
    turns: number,
    settings: Plan["thread"] & { config?: Table } = {},
  ): Promise<Result<ResultOf<"thread/resume">>> {
    const { link, store, conversations } = this.parts;
    const wasLoaded = store.get(threadId) !== undefined;
    this.resuming.push(threadId);
    // After a review, `thread/resume` calls an idle thread active. So the activity comes from
    // `thread/read`, and from the events that follow it.
    const read = wasLoaded ? undefined : await link.request("thread/read", { threadId });
    const fresh = read?.ok && !store.get(threadId) && store.record(root, read.value);
    const resumed = await link.request("thread/resume", {
      threadId,
      excludeTurns: true,
      ...settings,
      // Unlike thread/turns/list, this page has the items that are still running.
      initialTurnsPage: { limit: Math.max(turns, 2), itemsView: "full" },
    });
    this.resuming.splice(this.resuming.indexOf(threadId), 1);
    if (!resumed.ok && fresh && fresh.activity === "idle") store.forget(fresh);
    if (!resumed.ok) return resumed;
    const thread = store.record(root, resumed.value);
    thread.mode = resumed.value.collaborationMode?.mode ?? thread.mode;
    const page = resumed.value.initialTurnsPage;
    if (page)
      page.data = outerTurns(page.data).filter(
        (turn) => thread.activity !== "idle" || turn.status !== "inProgress",
      );
    const [latest] = page?.data ?? [];
    for (const { items } of page?.data.slice(0, 2).toReversed() ?? []) {
      for (const item of items) store.notePrompt(thread, item);
    }
    const startedAt = latest?.startedAt ?? 0;
    const isSinceOpened = startedAt >= Math.floor((thread.openedAt ?? 0) / 1000);
    // Compare the turn's end, not its start: it may have ended while the host was restarting.
    const endedAt = latest?.completedAt ?? startedAt;
    const isSinceUse = conversations.inWorkspace(root).some(({ since }) => endedAt >= since);
    // A fork inherits its first turns, which are older than the fork itself and are not news.
    const isOwn = (timeOfId(latest?.id ?? "") ?? Infinity) >= (timeOfId(threadId) ?? 0);
    const isRecent = wasLoaded && isOwn && isSinceOpened && isSinceUse;
    if (latest && !thread.isSubscribed && (latest.status === "inProgress" || isRecent)) {
      store.catchUp(thread, latest);
    }
    thread.hasTurns = true;
    thread.isSubscribed = true;
    store.emit("change", root);
    return resumed;
  }

  /**
   * For :CodexFollow. From now on, the conversation claims every unowned thread of its workspace.
   */
  followAll(conversation: Conversation): void {
    this.parts.saved.set(conversation, { isFollowing: true });
    for (const thread of this.parts.store.all(conversation.root)) this.claimIfOurs(thread);
  }

  /**
   * Unsubscribes from idle threads that no view shows. The server still reports when one turns
   * active.
   */
  letGo(): void {
    const { link, store } = this.parts;
    for (const thread of store.all()) {
      const isAboutToStart = thread.isAside && thread.owner && !thread.hasTurns;
      if (this.isBusy(thread) || isAboutToStart || this.isWanted(thread)) continue;
      if (thread.owner && !this.followerOf(thread)) store.release(thread);
      if (!thread.isSubscribed) continue;
      thread.isSubscribed = false;
      void link.request("thread/unsubscribe", { threadId: thread.id });
    }
  }

  seenInTerminal(conversation: Conversation, thread: Thread): void {
    thread.hasOtherClient = true;
    this.parts.saved.set(conversation, { terminal: thread.id });
    this.parts.store.show(conversation, "terminal", thread);
  }

  /** The terminal was told to open the thread, which may not be loaded yet. */
  goesToTerminal(conversation: Conversation, threadId: string): void {
    this.parts.saved.set(conversation, { terminal: threadId });
    const thread = this.parts.store.get(threadId);
    if (thread) this.seenInTerminal(conversation, thread);
  }

  leftTerminal(conversation: Conversation): void {
    this.parts.store.show(conversation, "terminal", undefined);
    this.parts.saved.set(conversation, { terminal: undefined });
    this.letGo();
  }

  /** The terminal was wrongly taken to show this thread. */
  neverInTerminal(conversation: Conversation, thread: Thread): void {
    this.leftTerminal(conversation);
    if (!this.isWanted(thread) && !this.followerOf(thread)) this.parts.store.release(thread);
  }

  /** The workspace in use for which a thread in `cwd` is followed. */
  rootOf(cwd: string): string | undefined {
    return workspaceOfThread(cwd, this.parts.conversations.roots(), this.parts.link.plan().folder);
  }

  /** The conversation that saved this thread as its last one, perhaps before a restart. */
  lastOwnerOf({ root, id }: Thread): Conversation | undefined {
    const { conversations, saved } = this.parts;
    return conversations.inWorkspace(root).find((each) => saved.of(each).last === id);
  }

  /** A task's turn does too, but the task's own record brings that one back. */
  private outlastsHost(thread: Thread): boolean {
    const { owner } = thread;
    return !!owner && !owner.task && this.parts.link.kind === "shared" && this.isBusy(thread);
  }

  private isBusy(thread: Thread): boolean {
    if (thread.owner && hasActiveGoal(thread)) return true;
    const family = [thread, ...this.parts.store.familyOf(thread)];
    return family.some(({ activity, turnId }) => activity !== "idle" || turnId);
  }

  /** The conversation that has the thread through :CodexFollow. */
  private followerOf({ root, cwd, isAside }: Thread): Conversation | undefined {
    const { conversations, saved } = this.parts;
    const following = conversations.inWorkspace(root).find((each) => saved.of(each).isFollowing);
    return following && !isAside && workspaceOf(cwd, [root]) === root ? following : undefined;
  }

  private claimIfOurs(thread: Thread): void {
    const { conversations, store, saved, hasTerminal } = this.parts;
    const showing = conversations
      .inWorkspace(thread.root)
      .find((each) => hasTerminal(each) && saved.of(each).terminal === thread.id);
    if (showing) return this.seenInTerminal(showing, thread);
    const following = this.followerOf(thread);
    if (!following || (thread.owner ?? following) !== following) return;
    if (store.ofTerminal(following)) store.claim(following, thread);
    else store.makeCurrent(following, thread);
  }

  /** A thread that is being resumed counts too, since an unsubscribe would undo that resume. */
  private isWanted(thread: Thread): boolean {
    return this.parts.isInUse(thread) || this.resuming.includes(thread.id);
  }

  private admit(info: ThreadInfo, openedAt: number | undefined): Thread | undefined {
    const { store } = this.parts;
    const known = store.get(info.id);
    if (known) return known;
    const isInternal = info.ephemeral || info.threadSource === "thread_title";
    const parent = store.get(info.parentThreadId ?? info.attachedToThreadId ?? "");
    const root = isInternal ? undefined : (parent?.root ?? this.rootOf(info.cwd));
    if (root === undefined) return void this.ignored.add(info.id);
    const thread = Object.assign(store.record(root, { thread: info }), { openedAt });
    this.claimIfOurs(thread);
    store.emit("change", root);
    return thread;
  }

  private async onStatus(threadId: string, status: ThreadStatus): Promise<void> {
    const { link, store } = this.parts;
    let thread = store.get(threadId);
    if (status.type === "notLoaded") {
      this.ignored.delete(threadId);
      return thread && store.forget(thread);
    }
    if (this.ignored.has(threadId)) return;
    const wasIdle = !thread || thread.activity === "idle";
    const at = Date.now();
    // If the thread is unknown and we are not resuming it, another client has just resumed it.
    const isNew = !thread && !this.resuming.includes(threadId);
    const openedAt = this.knowsLoaded ? at : timeOfId(threadId);
    if (thread) thread.activity = activityOf(status);
    else {
      const read = await link.request("thread/read", { threadId });
      thread = read.ok ? this.admit(read.value.thread, isNew ? openedAt : undefined) : undefined;
    }
    if (!thread) return;
    const isActive = status.type === "active";
    if (wasIdle && isActive) this.onActive(thread, at);
    store.emit("change", thread.root);
    if (isActive || (isNew && thread.hasTurns)) await this.subscribe(thread);
    this.letGo();
  }

  private onActive(thread: Thread, at: number): void {
    const { link, store, saved } = this.parts;
    if (!link.ownTurns.delete(thread.id)) {
      // A goal's turn is no sign of another client, nor of where the user is.
      if (thread.owner && hasActiveGoal(thread) && !store.isInTerminal(thread)) return;
      thread.hasOtherClient = true;
      thread.promptedAt = at;
    }
    if (thread.owner) return store.makeCurrent(thread.owner, thread);
    // Another Codex has started a turn on a conversation's last thread, so it is no longer ours.
    const lastOwner = this.lastOwnerOf(thread);
    if (lastOwner) saved.set(lastOwner, { last: undefined });
  }

  private async subscribe(thread: Thread): Promise<void> {
    if (this.subscribing.has(thread)) return;
    this.subscribing.add(thread);
    for (const pause of RESUME_RETRY_MS) {
      if (thread.isSubscribed || this.parts.store.get(thread.id) !== thread) break;
      if (!(await this.resume(thread.root, thread.id, 1)).ok) await delay(pause);
    }
    this.subscribing.delete(thread);
  }
}
