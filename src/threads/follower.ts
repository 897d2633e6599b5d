import { setTimeout as delay } from "node:timers/promises";
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import type { Plan } from "../appserver/plan";
import type { ResultOf, ThreadInfo, ThreadStatus } from "../appserver/protocol";
import type { Table } from "../config/toml";
import type { Result } from "../base/outcome";
import { outerTurns } from "./history";
import { projectOf, projectOfThread } from "../project/folders";
import type { SavedThreads } from "./saved";
import type { ThreadStore } from "./store";
import { activityOf, type Thread } from "./thread";

/** A thread turns active a moment before it can be resumed. */
const RESUME_RETRY_MS = [20, 50, 100, 200, 400, 800, 1600];

interface Parts {
  link: Link;
  store: ThreadStore;
  saved: SavedThreads;
  /** The projects in use, each with the time of its first use, in seconds. */
  roots: ReadonlyMap<string, number>;
  /** Whether a view shows the thread, or a message to it is on its way. */
  isInUse(thread: Thread): boolean;
  hasTerminal: (root: string) => boolean;
}

/** Decides which threads are followed, and which are ours. A subscription keeps a thread loaded, so few are held. */
export class Follower {
  private readonly ignored = new Set<string>();
  /** Has a thread's id once for each resume that is under way. */
  private readonly resuming: string[] = [];
  private readonly subscribing = new Set<Thread>();
  /** Until then, a thread that appears may have been loaded all along, and just have ended a turn. */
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
    for (const ending of ["thread/closed", "thread/archived"] as const) {
      link.events.on(ending, ({ threadId }) => void this.onStatus(threadId, { type: "notLoaded" }));
    }
    store.on("turnEnd", () => setImmediate(() => this.letGo()));
    store.on("current", () => setImmediate(() => this.letGo()));
    store.on("change", (root) => {
      const current = store.current(root);
      if (current?.hasTurns) parts.saved.set(root, { last: current.id });
    });
  }

  /** Finds the loaded threads of the projects in use. */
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
      // A turn of ours runs on when Neovim or the host has gone.
      const isLast = this.parts.saved.of(thread.root).last === thread.id;
      if (isLast && this.isBusy(thread) && !this.parts.store.current(thread.root)) {
        this.parts.store.makeCurrent(thread);
      }
      if (thread.hasTurns || thread.activity !== "idle") await this.subscribe(thread);
    }
    this.letGo();
  }

  /** Subscribes, and reports what was missed. The reply has the latest `turns` turns. */
  async resume(
    root: string,
    threadId: string,
    turns: number,
    settings: Plan["thread"] & { config?: Table } = {},
  ): Promise<Result<ResultOf<"thread/resume">>> {
    const { link, store, roots } = this.parts;
    const wasLoaded = store.get(threadId) !== undefined;
    this.resuming.push(threadId);
    // After a review, a resume calls an idle thread active. So the activity comes from this
    // reply, and from the events that follow it.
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
    // By its end, since a turn may have ended between two hosts.
    const isSinceUse = (latest?.completedAt ?? startedAt) >= (roots.get(root) ?? Infinity);
    // A fork's first turns are older than it.
    const isOwn = (timeOfId(latest?.id ?? "") ?? Infinity) >= (timeOfId(threadId) ?? 0);
    const isRecent = wasLoaded && isOwn && isSinceOpened && isSinceUse;
    if (latest && !thread.isSubscribed && (latest.status === "inProgress" || isRecent)) {
      store.catchUp(thread, latest);
    }
    thread.hasTurns = thread.isSubscribed = true;
    store.emit("change", root);
    return resumed;
  }

  /** :CodexFollow: from now on, every thread of the project is ours. */
  followAll(root: string): void {
    this.parts.saved.set(root, { isFollowing: true });
    for (const thread of this.parts.store.all(root)) this.claimIfOurs(thread);
  }

  /** Gives up the idle threads that no view shows. They are heard of again when they turn active. */
  letGo(): void {
    const { link, store } = this.parts;
    for (const thread of store.all()) {
      const isAboutToStart = thread.isAside && thread.isClaimed && !thread.hasTurns;
      if (this.isBusy(thread) || isAboutToStart || this.isWanted(thread)) continue;
      if (thread.isClaimed && !this.isFollowed(thread)) store.release(thread);
      if (!thread.isSubscribed) continue;
      thread.isSubscribed = false;
      void link.request("thread/unsubscribe", { threadId: thread.id });
    }
  }

  seenInTerminal(thread: Thread): void {
    const { store, saved } = this.parts;
    thread.hasOtherClient = true;
    store.inTerminal.set(thread.root, thread.id);
    saved.set(thread.root, { terminal: thread.id });
    store.makeCurrent(thread);
    store.emit("shown", thread);
  }

  /** The terminal was told to open the thread, which may not be loaded yet. */
  goesToTerminal(root: string, threadId: string): void {
    this.parts.saved.set(root, { terminal: threadId });
    const thread = this.parts.store.get(threadId);
    if (thread) this.seenInTerminal(thread);
  }

  leftTerminal(root: string): void {
    const { store, saved } = this.parts;
    store.inTerminal.delete(root);
    saved.set(root, { terminal: undefined });
    this.letGo();
  }

  neverInTerminal(thread: Thread): void {
    this.leftTerminal(thread.root);
    if (!this.isWanted(thread) && !this.isFollowed(thread)) this.parts.store.release(thread);
  }

  rootOf(cwd: string): string | undefined {
    return projectOfThread(cwd, [...this.parts.roots.keys()], this.parts.link.plan().folder);
  }

  private isBusy(thread: Thread): boolean {
    const family = [thread, ...this.parts.store.familyOf(thread)];
    return family.some(({ activity, turnId }) => activity !== "idle" || turnId);
  }

  private isFollowed({ root, cwd, isAside }: Thread): boolean {
    return !isAside && !!this.parts.saved.of(root).isFollowing && projectOf(cwd, [root]) === root;
  }

  private claimIfOurs(thread: Thread): void {
    const { store, saved, hasTerminal } = this.parts;
    const { root, id } = thread;
    if (hasTerminal(root) && saved.of(root).terminal === id) this.seenInTerminal(thread);
    else if (this.isFollowed(thread) && !store.ofTerminal(root)) store.makeCurrent(thread);
    else if (this.isFollowed(thread)) store.claim(thread);
  }

  /** An unsubscribe would undo a resume that has not been answered yet. */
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
    // A thread that appears was just resumed by someone.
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
    if (!link.ownTurns.delete(thread.id)) [thread.hasOtherClient, thread.promptedAt] = [true, at];
    if (thread.isClaimed) store.makeCurrent(thread);
    // Another Codex has taken up what was our last thread.
    else if (saved.of(thread.root).last === thread.id) saved.set(thread.root, { last: undefined });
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
