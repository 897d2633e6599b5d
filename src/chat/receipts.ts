import type { Link } from "../appserver/link";
import type { Item } from "../appserver/items";
import { lastTurn } from "../threads/history";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";

/** What can become of a message that Codex was given. */
export interface Watch {
  thread: Thread;
  key: string;
  /** Codex carries a message that it has taken into the next turn. This one may never have left. */
  isUnsure?: boolean;
  /** The thread has it. */
  onRecorded(): void;
  /** Its turn was stopped, or its server died, while it waited inside Codex. */
  onDropped(): void;
  /** It was recorded, but the turn failed before any answer. */
  onFailed(): void;
}

const isMessage = (item: Item, key: string) => item.type === "userMessage" && item.clientId === key;

/** Follows each message, by its `clientUserMessageId`, until Codex has answered or dropped it. */
export function createReceipts(link: Link, store: ThreadStore) {
  const waiting = new Set<Watch>();
  const unanswered = new Set<Watch>();

  async function hasArrived({ thread, key }: Pick<Watch, "thread" | "key">): Promise<boolean> {
    const turn = await lastTurn(link, thread.id);
    return turn.ok && (turn.value?.items.some((item) => isMessage(item, key)) ?? false);
  }

  /** Newest first, because each text goes back in front of the one before. */
  async function conclude(watches: Watch[]): Promise<void> {
    for (const watch of watches.toReversed()) {
      if (unanswered.delete(watch)) watch.onFailed();
      else if (!waiting.delete(watch)) continue;
      // It may have been recorded before this host began to listen.
      else if (watch.isUnsure && (await hasArrived(watch))) watch.onRecorded();
      else watch.onDropped();
    }
  }

  const of = (watches: Set<Watch>, thread: Thread) =>
    [...watches].filter((watch) => watch.thread === thread);

  store.on("item", (thread, item) => {
    if (item.type !== "userMessage") {
      for (const watch of of(unanswered, thread)) unanswered.delete(watch);
    }
    for (const watch of of(waiting, thread).filter(({ key }) => isMessage(item, key))) {
      waiting.delete(watch);
      unanswered.add(watch);
      watch.onRecorded();
    }
  });
  store.on("turnEnd", (thread, { status }) => {
    const recorded = of(unanswered, thread);
    if (status !== "failed") for (const watch of recorded) unanswered.delete(watch);
    const dropped = of(waiting, thread).filter((each) => each.isUnsure || status !== "completed");
    void conclude([...recorded, ...dropped]);
  });
  // The server can die before it has announced a turn, and then none ends.
  link.on("disconnected", () => void conclude([...waiting]));

  return {
    hasArrived,
    watch: (watch: Watch) => void waiting.add(watch),
    /** For a message that Codex refused. False if its fate was told in the meantime. */
    cancel: (watch: Watch) => waiting.delete(watch),
  };
}
