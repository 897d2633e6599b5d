import { setTimeout as delay } from "node:timers/promises";
import { timeOfId } from "../appserver/ids";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { recentTurns } from "../threads/history";
import type { ThreadStore } from "../threads/store";

/** A turn that completes without a message leaves it to a new turn at once, unless a hook barred it. */
const NEXT_TURN_MS = 1000;
/** Other turns may have followed a message's own while nobody was looking. */
const SEARCHED_TURNS = 10;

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
  /** With no turn id, it has outlasted its turn. */
  | { name: "waiting"; turnId?: string }
  /** An earlier host may have sent it, or died just before. */
  | { name: "inherited" }
  /** Its server went away, and the next one is being asked. */
  | { name: "cut off" }
  | { name: "unanswered" };

const isMessage = (item: Item, key: string) => item.type === "userMessage" && item.clientId === key;
const holds = (turns: Turn[], key: string) =>
  turns.some(({ items }) => items.some((item) => isMessage(item, key)));

/** Follows each message until Codex has answered or dropped it. */
export function createMessageTracker(link: Link, store: ThreadStore) {
  const stages = new Map<Watch, Stage>();
  const watchesOf = (threadId: string) =>
    [...stages].filter(([each]) => each.threadId === threadId);

  async function hasArrived({ threadId, key }: Watch): Promise<boolean> {
    const turns = await recentTurns(link, threadId, SEARCHED_TURNS);
    return turns.ok && holds(turns.value, key);
  }

  /** Codex may have recorded a message without living to say so. */
  async function findOut(watch: Watch, lostAt: number): Promise<void> {
    const { threadId, key } = watch;
    const isOpen = () => stages.get(watch)?.name === "cut off";
    const read = await link.request("thread/read", { threadId });
    const listed = await recentTurns(link, threadId, SEARCHED_TURNS);
    if (!isOpen()) return;
    stages.delete(watch);
    if (!link.kind) return watch.onUnknown();
    const turns = listed.ok ? listed.value : [];
    if (holds(turns, key)) return watch.onRecorded();
    const [latest] = turns;
    const isRunning =
      read.ok && read.value.thread.status.type === "active" && latest?.status === "inProgress";
    // Only the connection broke, and the message may still wait in that turn.
    if (isRunning && (timeOfId(latest.id) ?? 0) <= lostAt) stages.set(watch, { name: "inherited" });
    else watch.onDropped();
  }

  async function askNextServer(watches: Watch[]): Promise<void> {
    const lostAt = Date.now();
    await link.ensure();
    for (const watch of watches) await findOut(watch, lostAt);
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
      case "inherited": {
        const isThere = await hasArrived(watch);
        if (stages.get(watch) !== stage) return;
        stages.delete(watch);
        return isThere ? watch.onRecorded() : watch.onDropped();
      }
      case "cut off":
        return;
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
      if (name === "unanswered" || name === "cut off") stages.delete(watch);
      else stages.set(watch, { name: "cut off" });
      // Asking again could go on for ever.
      if (name === "cut off") watch.onUnknown();
    }
    if (stages.size > 0) void askNextServer([...stages.keys()].reverse());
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
