import type { Link } from "../appserver/link";
import { QUEUED, type Handled, type Request } from "../host/request";
import type { Editor } from "../editor/editor";
import type { Pending } from "../host/pending";
import { fail, OK, type Outcome } from "../base/outcome";
import { closePlanDialog } from "../terminal/plan-dialog";
import type { Sessions } from "../terminal/sessions";
import { startOrSteer } from "../threads/start-or-steer";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Chat } from "./chat";
import { chatLua } from "./contract";
import { inputOf } from "./message";
import type { MessageTracker, Watch } from "./message-tracker";

export interface Message {
  /** Identifies the message, also for a restarted host. */
  key: string;
  /** The text as it was in the input, where it goes back if Codex never answers it. */
  typed: string;
  /** The text to send: with placeholders expanded, and the active file if that is turned on. */
  text: string;
  /** Goes ahead of the text, for the model only. */
  prefix?: string;
}

const DROPPED: Outcome = { ...fail("Codex stopped before it read the message."), isShown: true };
const NOT_TAKEN = "The plugin restarted before Codex had your message. It is back in the input.";
const UNKNOWN = fail(
  "Codex's server went away, and may have read the message. Look at the thread before you send it again.",
);

/**
 * Sends each message at most once. A message that steers a turn can wait inside Codex for minutes,
 * so its request stays pending until the thread has the message. If that never happens, the user
 * gets it back.
 */
export function createSender(parts: {
  editor: Editor;
  pending: Pending;
  link: Link;
  store: ThreadStore;
  tracker: MessageTracker;
  sessions: Pick<Sessions, "alive">;
  /** Runs before a message that Codex dropped goes back into the input. */
  onDropped(threadId: string): void;
  /** Runs before a message whose turn failed goes back into the input, in front of the queued ones. */
  onFailed(threadId: string): void;
}) {
  const { editor, pending, link, store, tracker } = parts;
  const lua = editor.module(chatLua);

  function watchOf(chat: Chat, thread: Thread, { key, typed }: Message, id: number): Watch {
    const end = (outcome: Outcome) => () => {
      if (!outcome.ok) parts.onDropped(thread.id);
      chat.endWaiting(key, { wasRead: outcome.ok });
      pending.settle([{ id }], outcome);
    };
    return {
      threadId: thread.id,
      key,
      onRecorded: end(OK),
      onDropped: end(DROPPED),
      onUnknown() {
        end({ ...UNKNOWN, isShown: true })();
        chat.note(UNKNOWN.reason, "CodexError");
      },
      onFailed() {
        parts.onFailed(thread.id);
        void lua.give_back({ conversation: chat.conversation.id, text: typed });
      },
    };
  }

  return async function send(chat: Chat, message: Message, request: Request): Promise<Handled> {
    // If the last host died just after sending on a new thread, only this request names that
    // thread.
    const sentTo = request.progress?.thread_id;
    if (sentTo && !chat.thread?.hasTurns) await chat.show(sentTo);
    const ready = await chat.ready();
    if (!ready.ok) return ready;
    const thread = ready.value;
    const { id } = request;
    const { key, text } = message;
    const watch = watchOf(chat, thread, message, id);
    const fate =
      request.progress && (await tracker.inherit({ ...watch, threadId: sentTo ?? thread.id }));
    if (fate === "arrived") return OK;
    if (fate === "may wait") {
      chat.showWaiting(thread, key, text);
      return QUEUED;
    }
    if (fate === "absent") {
      // Later messages may have gone meanwhile, so sending it now could break their order.
      watch.onDropped();
      chat.note(NOT_TAKEN);
      return QUEUED;
    }
    const { input, problems } = await inputOf(link, thread.root, text, message.prefix);
    if (!thread.turnId && store.isInTerminal(thread)) {
      await closePlanDialog(parts.sessions.alive(chat.conversation));
    }
    if (!(await pending.record(id, { step: "key", batch: id, thread_id: thread.id }))) return OK;
    chat.showWaiting(thread, key, text);
    store.makeCurrent(chat.conversation, thread);
    tracker.sending(watch);
    const sent = await startOrSteer(link, thread, key, input);
    if (sent.ok) tracker.taken(watch, sent.value);
    if (sent.ok) for (const problem of problems) chat.note(problem);
    if (sent.ok || !tracker.refused(watch)) return QUEUED;
    const next = sent.isDraining ? await link.nextServer() : sent;
    chat.endWaiting(key, { wasRead: false });
    return next.ok ? send(chat, message, { ...request, progress: undefined }) : next;
  };
}
