import type { Link } from "../appserver/link";
import type { Request } from "../commands/request";
import type { Editor } from "../editor/editor";
import { fail, OK, type Outcome } from "../outcome";
import { lastTurn } from "../threads/history";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Chat } from "./chat";
import type { Chats } from "./chats";
import { inputOf } from "./message";
import { userMessage } from "./render";

export interface Message {
  /** Unique, and the same for a restarted host. */
  key: string;
  /** As it was in the input buffer, where it goes back if it comes to nothing. */
  typed: string;
  /** With the context that the editor adds. */
  text: string;
}

/** Sends a message once, and hands it back to the user if Codex never acts on it. */
export function createSender(parts: {
  editor: Editor;
  link: Link;
  store: ThreadStore;
  chats: Chats;
}) {
  const { editor, link, store, chats } = parts;
  const outbox = editor.module<{ record(ids: number[], progress: object): boolean }>("outbox");
  const lua = editor.module<{ give_back(root: string, text: string): void }>("chat");
  /** Messages that have had no answer yet, and whether the thread has them. */
  const unanswered = new Map<Message, { thread: Thread; isRecorded: boolean }>();

  store.on("item", (thread, item) => {
    for (const [message, sent] of unanswered) {
      if (sent.thread !== thread) continue;
      if (item.type === "userMessage") sent.isRecorded ||= item.clientId === message.key;
      else if (sent.isRecorded) unanswered.delete(message);
    }
  });
  store.on("turnEnd", (thread, { status }) => {
    for (const [message, sent] of [...unanswered].reverse()) {
      if (sent.thread !== thread || (status === "completed" && !sent.isRecorded)) continue;
      unanswered.delete(message);
      if (sent.isRecorded && status !== "failed") continue;
      if (!sent.isRecorded) chats.showing(thread.id)?.transcript.put(message.key, []);
      void lua.give_back(thread.root, message.typed);
    }
  });

  async function hasArrived(thread: Thread, { key }: Message): Promise<boolean> {
    const turn = await lastTurn(link, thread.id);
    const items = (turn.ok && turn.value?.items) || [];
    return items.some((item) => item.type === "userMessage" && item.clientId === key);
  }

  async function startOrSteer(thread: Thread, message: Message): Promise<Outcome> {
    const input = await inputOf(link, thread.root, message.text);
    const params = { threadId: thread.id, input, clientUserMessageId: message.key };
    const expectedTurnId = thread.turnId;
    const steered =
      expectedTurnId && (await link.request("turn/steer", { ...params, expectedTurnId }));
    if (steered && steered.ok) return steered;
    // The turn may have ended in the meantime.
    const started = await link.request("turn/start", params);
    return !started.ok && /NotSteerable/i.test(started.reason)
      ? fail("Codex is reviewing or compacting. Send again when it has finished.")
      : started;
  }

  return async (chat: Chat, message: Message, { id, progress }: Request): Promise<Outcome> => {
    const ready = await chat.ready();
    if (!ready.ok) return ready;
    const thread = ready.value;
    if (progress && (await hasArrived(thread, message))) return OK;
    if (!(await outbox.record([id], { step: "key", batch: id }))) return OK;
    chat.transcript.put(message.key, userMessage(message.text, thread.turnId ? " (waiting)" : ""));
    store.makeCurrent(thread);
    unanswered.set(message, { thread, isRecorded: false });
    const sent = await startOrSteer(thread, message);
    // If the turn's end has already handed it back, once is enough.
    if (sent.ok || !unanswered.delete(message)) return OK;
    chat.transcript.put(message.key, []);
    return sent;
  };
}
