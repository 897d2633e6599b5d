// Messages for after the turn. Not Codex's `thread/queue/*`: these stay pending in Neovim, and so on
// disk, until the thread has them, and go back to the input if a turn does not end well.
import type { Link } from "../appserver/link";
import { fail, messageOf } from "../base/outcome";
import type { Editor } from "../editor/editor";
import { requestDropped } from "../host/contract";
import type { Pending } from "../host/pending";
import { QUEUED, type Handled } from "../host/request";
import type { Conversation, Conversations } from "../project/conversations";
import { recentTurns } from "../threads/history";
import type { ThreadStore } from "../threads/store";
import type { Chat } from "./chat";
import type { MessageTracker } from "./message-tracker";

interface Queued {
  id: number;
  /** Unix milliseconds. */
  at: number;
  send(): Promise<Handled>;
}

interface Line {
  chat: Chat;
  threadId: string;
  messages: Queued[];
  /** It is about to be given back. */
  isStopped?: boolean;
}

const STOPPED = "the turn did not finish";

export function createMessageQueue(needs: {
  editor: Editor;
  conversations: Conversations;
  pending: Pending;
  link: Link;
  store: ThreadStore;
  tracker: MessageTracker;
}) {
  const { editor, pending, link, store, tracker } = needs;
  const lines = needs.conversations.newMap<Line>((line) => giveBack(line, "the chat was closed"));

  function giveBack(line: Line, why: string): void {
    if (lines.get(line.chat.conversation) !== line) return;
    lines.delete(line.chat.conversation);
    if (line.messages.length === 0) return;
    const outcome = fail(`What was queued is back in the input, because ${why}.`);
    // Newest first, because each text goes back in front of the one before.
    pending.settle(line.messages.splice(0).reverse(), { ...outcome, isShown: true });
    // After the turn's own last words.
    setImmediate(() => line.chat.note(outcome.reason));
  }

  const isFree = ({ chat: { thread }, isStopped }: Line) =>
    !isStopped && thread?.activity === "idle" && !thread.turnId && !tracker.isAwaited(thread.id);

  async function startNext(line: Line): Promise<void> {
    if (lines.get(line.chat.conversation) !== line || line.chat.thread?.id !== line.threadId)
      return;
    const next = isFree(line) ? line.messages.shift() : undefined;
    if (!next) return;
    const sent = await next.send().catch((error: unknown) => fail(messageOf(error)));
    if (sent === QUEUED) return;
    if (!sent.ok) giveBack(line, "a message could not be sent");
    pending.settle([next], sent);
    advance(line.chat.conversation);
  }

  function advance(conversation: Conversation): void {
    const line = lines.get(conversation);
    if (!line || line.messages.length === 0) return;
    if (!link.kind) giveBack(line, STOPPED);
    else if (line.chat.thread?.id !== line.threadId) giveBack(line, "the chat left its thread");
    else if (isFree(line)) void line.chat.inOrder(() => startNext(line));
  }

  function stop(threadId: string, why: string): void {
    for (const line of lines.values()) if (line.threadId === threadId) giveBack(line, why);
  }

  store.on("turnEnd", ({ id }, { status }) => {
    if (status !== "completed") stop(id, STOPPED);
  });
  link.on("disconnected", () => lines.forEach((line) => giveBack(line, STOPPED)));
  store.on("change", (root) => needs.conversations.inWorkspace(root).forEach(advance));
  editor.on(requestDropped, (id) => {
    for (const line of lines.values())
      line.messages = line.messages.filter((each) => each.id !== id);
  });

  return {
    /** Codex did not take a message, so those behind it should not start. */
    onDropped: (threadId: string) => stop(threadId, "the message ahead of it was not read"),

    /** A message's turn failed, so those behind it should not start. */
    onFailed: (threadId: string) => stop(threadId, STOPPED),

    /** Runs in the chat's order. */
    async add(chat: Chat, message: Queued): Promise<Handled> {
      const ready = await chat.ready();
      if (!ready.ok) return ready;
      const thread = ready.value;
      const { conversation } = chat;
      advance(conversation);
      const known = lines.get(conversation);
      const line: Line =
        known?.threadId === thread.id ? known : { chat, threadId: thread.id, messages: [] };
      lines.set(conversation, line);
      line.messages.push(message);
      if (message.at < performance.timeOrigin && !thread.turnId) {
        // The turn ended with no host to see how. The rest of that host's messages are right behind.
        const last = await recentTurns(link, thread.id, 1);
        if (!last.ok || last.value[0]?.status !== "completed") {
          line.isStopped = true;
          void chat.inOrder(() => giveBack(line, STOPPED));
        }
      }
      advance(conversation);
      return QUEUED;
    },
  };
}
