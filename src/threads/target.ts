// The one answer to "which thread does this request mean".
import type { Request } from "../host/request";
import type { SavedThreads } from "./saved";
import type { ThreadStore } from "./store";

/**
 * False if the request was made from inside one view, and only the other view shows the thread. So
 * `/undo` in the chat never takes back a turn of the terminal's thread.
 */
function isInReach({ conversation, context }: Request, threadId: string): boolean {
  const { threadIds } = conversation;
  const other = context.view === "chat" ? "terminal" : "chat";
  const isOnlyInOther = threadIds[other] === threadId && threadIds[context.view] !== threadId;
  return !(context.is_from_view && isOnlyInOther);
}

/** The thread of the request's view. If that has no turn yet, the conversation's last thread. */
export function threadIdFor(
  request: Request,
  { store, saved }: { store: ThreadStore; saved: SavedThreads },
): string | undefined {
  const { conversation, context } = request;
  const shown = store.get(conversation.threadIds[context.view] ?? "");
  if (shown?.hasTurns) return shown.id;
  const { last } = saved.of(conversation);
  return last !== undefined && isInReach(request, last) ? last : undefined;
}
