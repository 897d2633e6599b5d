// Finds out from a thread's history what became of a message, when the events have not told.
import { setTimeout as delay } from "node:timers/promises";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import { recentTurns } from "../threads/history";
import type { ThreadStore } from "../threads/store";

/** How long Codex may hold a message while idle: just after taking it, or between two turns. */
export const NEXT_TURN_MS = 1000;
/** How many turns back to look, since later turns may have run while no host was connected. */
const SEARCHED_TURNS = 10;

/**
 * "may wait": a turn is running, and Codex does not say whether it holds the message for later.
 * "unknown": there is no server to ask.
 */
export type Fate = "arrived" | "may wait" | "absent" | "unknown";

export const isMessage = (item: Item, key: string) =>
  item.type === "userMessage" && item.clientId === key;

export async function fateOf(
  parts: { link: Link; store: ThreadStore },
  message: { threadId: string; key: string },
): Promise<Fate> {
  const { link, store } = parts;
  const { threadId, key } = message;
  const lastEnded = store.get(threadId)?.endedTurnId;
  const listed = await recentTurns(link, threadId, SEARCHED_TURNS);
  const items = listed.ok ? listed.value.flatMap((turn) => turn.items) : [];
  if (items.some((item) => isMessage(item, key))) return "arrived";
  if (!link.kind) return "unknown";
  const thread = store.get(threadId);
  if (thread?.turnId) return "may wait";
  // A turn may be about to be announced, or have come and gone since the server read its history.
  if (thread?.activity !== "working" && thread?.endedTurnId === lastEnded) return "absent";
  await delay(NEXT_TURN_MS);
  return fateOf(parts, message);
}
