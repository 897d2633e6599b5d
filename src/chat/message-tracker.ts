import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import type { ThreadStore } from "../threads/store";
import { fateOf, isMessage, NEXT_TURN_MS, type Fate } from "./message-fate";

/**
 * A sent message, and what to do for each way that it can end. `key` is its `clientUserMessageId`.
 */
export interface Watch {
  threadId: string;
  key: string;
  /** The message is in the thread's history. */
  onRecorded(): void;
  /** Codex never read the message: a hook barred it, its turn was stopped, or the server died. */
  onDropped(): void;
  /** The server died, and no other server could be asked whether the thread has the message. */
  onUnknown(): void;
  /** The message is in the history, but its turn failed before any answer. */
  onFailed(): void;
}

type Stage =
  /**
   * Codex has not yet confirmed the send. A turn that ends meanwhile may be the one that took the
   * message.
   */
  | { name: "sending"; ended?: Turn }
  /**
   * Codex has taken the message but not read it. There is no `turnId` if that turn has ended, or is
   * unknown.
   */
  | { name: "waiting"; turnId?: string }
  /** The server went away, and the next server is being asked about the message. */
  | { name: "cut off" }
  /** The thread has the message, and Codex has not begun to answer. */
  | { name: "unanswered" };

/** Follows each message until Codex has answered or dropped it. */
export function createMessageTracker(link: Link, store: ThreadStore) {
  const stages = new Map<Watch, Stage>();
  const watchesOf = (threadId: string) =>
    [...stages].filter(([each]) => each.threadId === threadId);

  /** Asks about the newest message first, because each dropped one goes to the front of the input. */
  async function findOut(watches: [Watch, Stage][]): Promise<void> {
    for (const [watch, stage] of watches.toReversed()) {
      const fate = await fateOf({ link, store }, watch);
      if (stages.get(watch) !== stage) continue;
      if (fate === "may wait") stages.set(watch, { name: "waiting" });
      else stages.delete(watch);
      if (fate === "arrived") watch.onRecorded();
      else if (fate === "absent") watch.onDropped();
      else if (fate === "unknown") watch.onUnknown();
    }
  }

  async function onTurnEnd(watches: [Watch, Stage][], turn: Turn): Promise<void> {
    const unread: [Watch, Stage][] = [];
    for (const [watch, stage] of watches.toReversed()) {
      if (stage.name === "sending") stage.ended = turn;
      else if (stage.name === "waiting" && (stage.turnId ?? turn.id) === turn.id) {
        const outlasted = { name: "waiting" } as const;
        stages.set(watch, outlasted);
        unread.unshift([watch, outlasted]);
      } else if (stage.name === "unanswered") {
        stages.delete(watch);
        if (turn.status === "failed") watch.onFailed();
      }
    }
    // After a completed turn, Codex starts a new one for the unread messages, unless a hook barred
    // them.
    if (unread.length > 0 && turn.status === "completed") await delay(NEXT_TURN_MS);
    await findOut(unread.filter(([watch, stage]) => stages.get(watch) === stage));
  }

  /**
   * The server may have stored a message just before it died, or only the connection may have
   * broken.
   */
  async function askNextServer(watches: [Watch, Stage][]): Promise<void> {
    await link.ensure();
    // The wait lets the thread store learn of a turn that is still running.
    await delay(NEXT_TURN_MS);
    await findOut(watches);
  }

  store.on("item", ({ id }, item) => {
    for (const [watch, { name }] of watchesOf(id)) {
      if (name === "unanswered") {
        if (item.type !== "userMessage") stages.delete(watch);
      } else if (isMessage(item, watch.key)) {
        stages.set(watch, { name: "unanswered" });
        watch.onRecorded();
      }
    }
  });
  store.on("turnEnd", ({ id }, turn) => void onTurnEnd(watchesOf(id), turn));
  // The server can die before it has announced a turn, and then no `turnEnd` comes.
  link.on("disconnected", () => {
    for (const [watch, { name }] of [...stages].reverse()) {
      if (name === "unanswered" || name === "cut off") stages.delete(watch);
      else stages.set(watch, { name: "cut off" });
      // This is the second server lost for this message. Asking a third could go on for ever.
      if (name === "cut off") watch.onUnknown();
    }
    if (stages.size > 0) void askNextServer([...stages]);
  });

  return {
    isAwaited: (threadId: string) => watchesOf(threadId).length > 0,
    sending: (watch: Watch) => void stages.set(watch, { name: "sending" }),
    /**
     * Takes over a message that an earlier host sent, or was about to send. Follows it if its fate
     * is still open.
     */
    async inherit(watch: Watch): Promise<Exclude<Fate, "unknown">> {
      let fate = await fateOf({ link, store }, watch);
      if (fate === "absent")
        fate = await delay(NEXT_TURN_MS).then(() => fateOf({ link, store }, watch));
      if (fate === "arrived" || fate === "absent") return fate;
      const stage: Stage = { name: fate === "unknown" ? "cut off" : "waiting" };
      stages.set(watch, stage);
      if (fate === "unknown") void askNextServer([[watch, stage]]);
      return "may wait";
    },
    /** Codex has refused the message. Gives false if one of the watch's callbacks has run already. */
    refused: (watch: Watch) => stages.get(watch)?.name === "sending" && stages.delete(watch),
    taken(watch: Watch, turnId: string): void {
      const last = stages.get(watch);
      if (last?.name !== "sending") return;
      const stage = { name: "waiting", turnId } as const;
      stages.set(watch, stage);
      if (last.ended) void onTurnEnd([[watch, stage]], last.ended);
    },
  };
}

export type MessageTracker = ReturnType<typeof createMessageTracker>;
