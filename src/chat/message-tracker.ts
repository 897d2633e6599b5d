import { setTimeout as delay } from "node:timers/promises";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { recentTurns } from "../threads/history";
import type { ThreadStore } from "../threads/store";

/** A turn that completes without a message leaves it to a new turn at once, unless a hook barred it. */
const NEXT_TURN_MS = 1000;

/** A message, by its `clientUserMessageId`, and what to do for each fate that it can meet. */
export interface Watch {
  threadId: string;
  key: string;
  /** The thread has it. */
  onRecorded(): void;
  /** A hook barred it; or its turn was stopped, or its server died, while it waited in Codex. */
  onDropped(): void;
  /** It was recorded, but the turn failed before any answer. */
  onFailed(): void;
}

type Stage =
  /** Our request has no reply yet. A turn that ends meanwhile may be the one that took it. */
  | { name: "sending"; ended?: Turn }
  /** With no turn id, it has outlasted its turn. */
  | { name: "waiting"; turnId?: string }
  /** An earlier host may have sent it, or died just before. */
  | { name: "inherited" }
  | { name: "unanswered" };

const isMessage = (item: Item, key: string) => item.type === "userMessage" && item.clientId === key;

/** Follows each message until Codex has answered or dropped it. */
export function createMessageTracker(link: Link, store: ThreadStore) {
  const stages = new Map<Watch, Stage>();
  const watchesOf = (threadId: string) =>
    [...stages].filter(([each]) => each.threadId === threadId);

  async function hasArrived({ threadId, key }: Watch): Promise<boolean> {
    const turn = await recentTurns(link, threadId, 1);
    return turn.ok && (turn.value[0]?.items.some((item) => isMessage(item, key)) ?? false);
  }

  async function onTurnEnd(watch: Watch, stage: Stage, turn: Turn): Promise<void> {
    switch (stage.name) {
      case "sending":
        stage.ended = turn;
        return;
      case "waiting":
        if ((stage.turnId ?? turn.id) !== turn.id) return;
        stage.turnId = undefined;
        if (turn.status === "completed") {
          await delay(NEXT_TURN_MS);
          if (store.get(watch.threadId)?.turnId) return;
        }
        if (stages.get(watch) === stage && stages.delete(watch)) watch.onDropped();
        return;
      case "inherited":
        stages.delete(watch);
        return (await hasArrived(watch)) ? watch.onRecorded() : watch.onDropped();
      case "unanswered":
        stages.delete(watch);
        if (turn.status === "failed") watch.onFailed();
    }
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
  // Newest first, here and below, because each text goes back in front of the one before.
  store.on("turnEnd", ({ id }, turn) => {
    for (const [watch, stage] of watchesOf(id).reverse()) void onTurnEnd(watch, stage, turn);
  });
  // The server can die before it has announced a turn, and then none ends.
  link.on("disconnected", () => {
    for (const [watch, { name }] of [...stages].reverse()) {
      stages.delete(watch);
      if (name !== "unanswered") watch.onDropped();
    }
  });

  return {
    hasArrived,
    isAwaited: (threadId: string) => watchesOf(threadId).length > 0,
    sending: (watch: Watch) => void stages.set(watch, { name: "sending" }),
    inherited: (watch: Watch) => void stages.set(watch, { name: "inherited" }),
    /** False if its fate was told in the meantime. */
    refused: (watch: Watch) => stages.get(watch)?.name === "sending" && stages.delete(watch),
    taken(watch: Watch, turnId: string): void {
      const last = stages.get(watch);
      if (last?.name !== "sending") return;
      const stage = { name: "waiting", turnId } as const;
      stages.set(watch, stage);
      if (last.ended) void onTurnEnd(watch, stage, last.ended);
    },
  };
}

export type MessageTracker = ReturnType<typeof createMessageTracker>;
