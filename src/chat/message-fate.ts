// What became of a message, asked of the thread's history when the events do not tell.
import { setTimeout as delay } from "node:timers/promises";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import { recentTurns } from "../threads/history";
import type { ThreadStore } from "../threads/store";

/** How long Codex may hold a message while idle: just after taking it, or between two turns. */
export const NEXT_TURN_MS = 1000;
/** Other turns may have followed a message's own while nobody was looking. */
const SEARCHED_TURNS = 10;

/** Nothing tells whether a message waits in a running turn. It is "unknown" with no server to ask. */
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
