// Which thread a chat opens on, when it has none.
import type { Link } from "../appserver/link";
import { fail, type Result } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import { NOT_TRUSTED } from "../threads/folder-trust";
import type { Follower } from "../threads/follower";
import { newestThread } from "../threads/history";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";

/** Only one server at a time can have a thread open. */
export const LOCKED = fail("Another Codex process has the thread open. Quit it, or use :CodexNew.");

interface EmptyChat {
  conversation: Conversation;
  show(threadId: string): Promise<Result<Thread>>;
  startNew(): Promise<Result<Thread>>;
  note(text: string): void;
}

/**
 * Shows the conversation's last thread; else the workspace's newest, if no Codex has it open; else
 * a new one.
 */
export async function openFirstThread(
  chat: EmptyChat,
  parts: { link: Link; store: ThreadStore; follower: Follower; saved: SavedThreads },
): Promise<Result<Thread>> {
  const { link, store, follower, saved } = parts;
  await follower.discover();
  const current = store.current(chat.conversation);
  const isWanted =
    current &&
    (current.hasTurns ||
      !current.hasOtherClient ||
      current === store.ofTerminal(chat.conversation));
  const ours = isWanted ? current.id : saved.of(chat.conversation).last;
  let shown = ours ? await chat.show(ours) : undefined;
  // Any other failure is passed over, since the last thread may have been archived.
  if (shown && (shown.ok || shown === NOT_TRUSTED)) return shown;
  if (shown !== LOCKED) {
    const newest = await newestThread(link, chat.conversation.root);
    if (!newest.ok) return newest;
    const isFree = newest.value?.status.type === "notLoaded";
    shown = newest.value && (isFree ? await chat.show(newest.value.id) : LOCKED);
  }
  if (shown && shown !== LOCKED) return shown;
  const started = await chat.startNew();
  if (shown && started.ok) chat.note("This is a new thread: another Codex has the last one open.");
  return started;
}
