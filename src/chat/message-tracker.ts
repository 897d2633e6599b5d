import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import type { ThreadStore } from "../threads/store";
import { fateOf, isMessage, NEXT_TURN_MS, type Fate } from "./message-fate";

/** A message, by its `clientUserMessageId`, and what to do for each fate that it can meet. */
export interface Watch {
  threadId: string;
  key: string;
  /** The thread has it. */
  onRecorded(): void;
  /** A hook barred it; or its turn was stopped, or its server died, while it waited in Codex. */
  onDropped(): void;
  /** Its server died, and no other could be asked whether the thread has it. */
  onUnknown(): void;
  /** It was recorded, but the turn failed before any answer. */
  onFailed(): void;
}

type Stage =
  /** Our request has no reply yet. A turn that ends meanwhile may be the one that took it. */
  | { name: "sending"; ended?: Turn }
  /** With no turn id, it has outlasted its turn, or nothing tells which turn took it. */
  | { name: "waiting"; turnId?: string }
  /** Its server went away, and the next one is being asked. */
  | { name: "cut off" }
  | { name: "unanswered" };

/** Follows each message until Codex has answered or dropped it. */
export function createMessageTracker(link: Link, store: ThreadStore) {
  const stages = new Map<Watch, Stage>();
  const watchesOf = (threadId: string) =>
    [...stages].filter(([each]) => each.threadId === threadId);

  /** Newest first, because each text goes back in front of the one before. */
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
    // A turn that completes leaves them to a new one, unless a hook barred them.
    if (unread.length > 0 && turn.status === "completed") await delay(NEXT_TURN_MS);
    await findOut(unread.filter(([watch, stage]) => stages.get(watch) === stage));
  }

  /** Codex may have recorded a message without living to say so, or only the connection broke. */
  async function askNextServer(watches: [Watch, Stage][]): Promise<void> {
    await link.ensure();
    // By then, a turn that still runs has been found again.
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
  // The server can die before it has announced a turn, and then none ends.
  link.on("disconnected", () => {
    for (const [watch, { name }] of [...stages].reverse()) {
      if (name === "unanswered" || name === "cut off") stages.delete(watch);
      else stages.set(watch, { name: "cut off" });
      // Asking again could go on for ever.
      if (name === "cut off") watch.onUnknown();
    }
    if (stages.size > 0) void askNextServer([...stages]);
  });

  return {
    isAwaited: (threadId: string) => watchesOf(threadId).length > 0,
    sending: (watch: Watch) => void stages.set(watch, { name: "sending" }),
    /** An earlier host sent it, or died just before. If that is still open, it is followed from here. */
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
    /** False if its fate was told in the meantime. */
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
