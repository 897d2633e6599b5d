import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import type { ResultOf, ThreadInfo, ThreadStatus } from "../appserver/protocol";
import { isInside } from "../context/format";
import { realPath } from "../context/paths";
import { succeed, type Result } from "../outcome";
import { outerTurns } from "./history";
import type { ThreadStore } from "./store";
import { activityOf, type Thread } from "./thread";

/** A thread turns active a moment before it can be resumed. */
const RESUME_RETRY_MS = [20, 50, 100, 200, 400, 800, 1600];

interface Parts {
  link: Link;
  store: ThreadStore;
  /** The projects in use, each with the time of its first use, in seconds. */
  roots: ReadonlyMap<string, number>;
  /** Whether a view shows the thread, or a message to it awaits its receipt. */
  isInUse(thread: Thread): boolean;
}

/** Decides which threads are followed. A subscription keeps a thread loaded, so few are held. */
export class Follower {
  private readonly strangers = new Set<string>();
  /** Has a thread's id once for each resume that is under way. */
  private readonly resuming: string[] = [];
  private readonly subscribing = new Set<Thread>();

  constructor(private readonly parts: Parts) {
    const { link, store } = parts;
    link.on("disconnected", () => {
      this.strangers.clear();
      for (const thread of store.all()) {
        thread.isSubscribed = false;
        if (parts.isInUse(thread) && thread.hasTurns) store.abandonTurn(thread);
        else store.forget(thread);
      }
    });
    link.events.on("thread/started", ({ thread: info }) => {
      // One that we start or fork is recorded from the reply, which comes first.
      const isNew = !store.get(info.id);
      const thread = this.admit(info);
      if (thread && isNew) this.seenInTerminal(thread);
    });
    link.events.on("thread/status/changed", ({ threadId, status }) => {
      void this.onStatus(threadId, status);
    });
    for (const ending of ["thread/closed", "thread/archived"] as const) {
      link.events.on(ending, ({ threadId }) => void this.onStatus(threadId, { type: "notLoaded" }));
    }
    store.on("turnEnd", () => setImmediate(() => this.letGo()));
    store.on("current", () => setImmediate(() => this.letGo()));
  }

  /** Finds the loaded threads of the projects in use. */
  async discover(): Promise<void> {
    const { link, store, roots } = this.parts;
    this.strangers.clear();
    const loaded = await link.request("thread/loaded/list", {});
    const read = (threadId: string) => link.request("thread/read", { threadId });
    const replies = await Promise.all(loaded.ok ? loaded.value.data.map(read) : []);
    const infos = replies.flatMap((reply) => (reply.ok ? [reply.value.thread] : []));
    const hasCurrent = new Set([...roots.keys()].filter((root) => store.current(root)));
    for (const info of infos.sort((a, b) => a.updatedAt - b.updatedAt)) {
      const thread = this.admit(info);
      if (!thread) continue;
      if (!hasCurrent.has(thread.root)) this.seenInTerminal(thread);
      if (thread.hasTurns || thread.activity !== "idle") await this.subscribe(thread);
    }
    this.letGo();
  }

  /** Subscribes, and reports what was missed. The reply has the latest `turns` turns. */
  async resume(
    root: string,
    threadId: string,
    turns: number,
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
      // Unlike thread/turns/list, this page has the items that are still running.
      initialTurnsPage: { limit: Math.max(turns, 2), itemsView: "full" },
    });
    this.resuming.splice(this.resuming.indexOf(threadId), 1);
    if (!resumed.ok && fresh && fresh.activity === "idle") store.forget(fresh);
    if (!resumed.ok) return resumed;
    const thread = store.record(root, resumed.value);
    const page = resumed.value.initialTurnsPage;
    if (page)
      page.data = outerTurns(page.data).filter(
        (turn) => thread.activity !== "idle" || turn.status !== "inProgress",
      );
    const [latest] = page?.data ?? [];
    const isRecent = wasLoaded && (latest?.startedAt ?? 0) >= (roots.get(root) ?? Infinity);
    if (latest && !thread.isSubscribed && (latest.status === "inProgress" || isRecent)) {
      store.catchUp(thread, latest);
    }
    thread.hasTurns = thread.isSubscribed = true;
    return resumed;
  }

  async start(root: string, { isAside = false } = {}): Promise<Result<Thread>> {
    const { link, store } = this.parts;
    const started = await link.request("thread/start", { cwd: root, ...link.plan().thread });
    if (!started.ok) return started;
    const thread = store.record(root, started.value);
    return succeed(Object.assign(thread, { isAside, isSubscribed: true, hasOtherClient: false }));
  }

  /** Unsubscribes from idle threads that no view shows. They come back when they turn active. */
  letGo(): void {
    const { link, store } = this.parts;
    for (const thread of store.all()) {
      const isAboutToStart = thread.isAside && !thread.hasTurns;
      const isIdle = thread.activity === "idle" && !thread.turnId && !isAboutToStart;
      if (!thread.isSubscribed || !isIdle || this.isWanted(thread)) continue;
      thread.isSubscribed = false;
      void link.request("thread/unsubscribe", { threadId: thread.id });
    }
  }

  /** A view has closed. An idle thread stays loaded for a while, but is no longer in use. */
  leave(root: string): void {
    const { store } = this.parts;
    this.letGo();
    for (const thread of store.all(root)) {
      if (thread.activity === "idle" && !this.isWanted(thread)) store.forget(thread);
    }
  }

  seenInTerminal(thread: Thread): void {
    const { store } = this.parts;
    thread.hasOtherClient = true;
    if (!thread.isAside) store.inTerminal.set(thread.root, thread.id);
    store.makeCurrent(thread);
  }

  /** The innermost project in use that holds `cwd`, unless another repository lies between. */
  rootOf(cwd: string): string | undefined {
    const { roots } = this.parts;
    let folder = realPath(cwd);
    if (![...roots.keys()].some((root) => isInside(root, folder))) return undefined;
    for (; !roots.has(folder); folder = dirname(folder)) {
      if (existsSync(join(folder, ".git")) || dirname(folder) === folder) return undefined;
    }
    return folder;
  }

  /** An unsubscribe would undo a resume that has not been answered yet. */
  private isWanted(thread: Thread): boolean {
    return this.parts.isInUse(thread) || this.resuming.includes(thread.id);
  }

  private admit(info: ThreadInfo): Thread | undefined {
    const { store } = this.parts;
    const isInternal = info.ephemeral || info.threadSource === "thread_title";
    const root = store.get(info.id)?.root ?? (isInternal ? undefined : this.rootOf(info.cwd));
    if (root !== undefined) return store.get(info.id) ?? store.record(root, { thread: info });
    this.strangers.add(info.id);
    return undefined;
  }

  private async onStatus(threadId: string, status: ThreadStatus): Promise<void> {
    const { link, store } = this.parts;
    let thread = store.get(threadId);
    if (status.type === "notLoaded") {
      this.strangers.delete(threadId);
      return thread && store.forget(thread);
    }
    if (this.strangers.has(threadId)) return;
    const wasIdle = !thread || thread.activity === "idle";
    let isNew = !thread && !this.resuming.includes(threadId);
    if (thread) thread.activity = activityOf(status);
    else {
      const read = await link.request("thread/read", { threadId });
      isNew &&= !store.get(threadId);
      thread = read.ok ? this.admit(read.value.thread) : undefined;
    }
    if (!thread) return;
    const isActive = status.type === "active";
    // A thread that appears idle was just resumed by someone.
    if (isNew) this.seenInTerminal(thread);
    else if (wasIdle && isActive && !link.ownTurns.delete(threadId)) this.seenInTerminal(thread);
    else if (wasIdle && isActive) store.makeCurrent(thread);
    store.emit("change", thread.root);
    if (isActive) await this.subscribe(thread);
    this.letGo();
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
