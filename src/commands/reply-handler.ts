import { requests } from "../approvals/contract";
import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import type { MessageTracker, Watch } from "../chat/message-tracker";
import { startOrSteer } from "../threads/start-or-steer";
import type { Pending } from "../host/pending";
import { handle, QUEUED, type Handler } from "../host/request";
import type { Opener } from "../threads/opener";
import type { ThreadStore } from "../threads/store";

const DROPPED = fail("Codex stopped before it read your answer.");
const UNKNOWN = fail(
  "Codex's server went away, and may have read your answer. Look at the thread.",
);

/**
 * Sends the user's answer to a question as a message, on a thread of either view. The request stays
 * pending until the thread has the message.
 */
export function createReplyHandler(parts: {
  link: Link;
  store: ThreadStore;
  opener: Opener;
  pending: Pending;
  tracker: MessageTracker;
}): Handler {
  const { link, store, pending, tracker } = parts;
  return handle(
    requests.reply,
    async ({ thread_id: threadId, key, message }, { id, conversation, progress }) => {
      const linked = await link.ensure();
      if (!linked.ok) return linked;
      if (!store.get(threadId)?.isSubscribed) {
        const resumed = await parts.opener.resume(conversation, threadId, 1);
        if (!resumed.ok) return resumed;
      }
      const end = (outcome: Outcome) => () => pending.settle([{ id }], outcome);
      const watch: Watch = {
        threadId,
        key,
        onRecorded: end(OK),
        onDropped: end(DROPPED),
        onUnknown: end(UNKNOWN),
        onFailed() {},
      };
      const fate = progress ? await tracker.inherit(watch) : "absent";
      if (fate !== "absent") return fate === "arrived" ? OK : QUEUED;
      if (!(await pending.record(id, { step: "key", batch: id }))) return OK;
      tracker.sending(watch);
      const sent = await startOrSteer(
        link,
        { id: threadId, turnId: store.get(threadId)?.turnId },
        key,
        [{ type: "text", text: message }],
      );
      if (sent.ok) tracker.taken(watch, sent.value);
      return sent.ok || !tracker.refused(watch) ? QUEUED : sent;
    },
  );
}
