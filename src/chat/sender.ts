import type { Link } from "../appserver/link";
import { QUEUED, type Handled, type Request } from "../commands/request";
import type { Editor } from "../editor/editor";
import type { Outbox } from "../editor/outbox";
import { fail, OK, type Outcome } from "../outcome";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Chat } from "./chat";
import type { Chats } from "./chats";
import { inputOf } from "./message";
import { createReceipts, type Watch } from "./receipts";
import { userMessage } from "./render";

export interface Message {
  /** Unique, and the same for a restarted host. */
  key: string;
  /** As it was in the input buffer, where it goes back if it comes to nothing. */
  typed: string;
  /** With the context that the editor adds. */
  text: string;
}

const DROPPED: Outcome = { ...fail("Codex stopped before it read the message."), isShown: true };

/**
 * Sends a message once. One that steers a turn can wait inside Codex for minutes, so its request
 * stays in Neovim's outbox until the thread has it. If that never happens, the user gets it back.
 */
export function createSender(parts: {
  editor: Editor;
  outbox: Outbox;
  link: Link;
  store: ThreadStore;
  chats: Chats;
}) {
  const { editor, outbox, link, store, chats } = parts;
  const progress = editor.module<{ record(ids: number[], progress: object): boolean }>("outbox");
  const lua = editor.module<{ give_back(root: string, text: string): void }>("chat");
  const receipts = createReceipts(link, store);

  const watchOf = (thread: Thread, { key, typed }: Message, id: number): Watch => ({
    ...{ thread, key },
    onRecorded: () => outbox.settle([{ id }], OK),
    onFailed: () => void lua.give_back(thread.root, typed),
    onDropped() {
      chats.showing(thread.id)?.transcript.put(key, []);
      outbox.settle([{ id }], DROPPED);
    },
  });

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

  return async (chat: Chat, message: Message, request: Request): Promise<Handled> => {
    const ready = await chat.ready();
    if (!ready.ok) return ready;
    const { id } = request;
    const thread = ready.value;
    const watch = watchOf(thread, message, id);
    if (request.progress && (await receipts.hasArrived(watch))) return OK;
    // Nothing tells whether an earlier host's message waits in the running turn.
    watch.isUnsure = request.progress !== undefined && thread.activity !== "idle";
    if (!watch.isUnsure && !(await progress.record([id], { step: "key", batch: id }))) return OK;
    chat.transcript.put(message.key, userMessage(message.text, thread.turnId ? " (waiting)" : ""));
    store.makeCurrent(thread);
    receipts.watch(watch);
    const sent = watch.isUnsure ? OK : await startOrSteer(thread, message);
    if (sent.ok || !receipts.cancel(watch)) return QUEUED;
    chat.transcript.put(message.key, []);
    return sent;
  };
}
