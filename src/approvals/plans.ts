// Offers, in the chat, to implement a plan that Codex has proposed. The terminal has its own dialog
// for this.
import { randomUUID } from "node:crypto";
import type { Link } from "../appserver/link";
import { OK, type Outcome } from "../base/outcome";
import type { Conversation, Conversations } from "../project/conversations";
import { closePlanDialog } from "../terminal/plan-dialog";
import type { Sessions } from "../terminal/sessions";
import { recentTurns } from "../threads/history";
import type { Modes } from "../threads/mode";
import { startOrSteer } from "../threads/start-or-steer";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Approvals } from "./approvals";
import type { Prompt } from "./prompt";

/** The message that Codex's own terminal sends when the user accepts a plan. */
const IMPLEMENT = "Implement the plan.";

const PROMPT: Prompt = {
  kind: "plan",
  title: "Implement this plan?",
  lines: [],
  choices: [
    { role: "accept", label: "Leave Plan mode and implement it", result: () => ({ isYes: true }) },
    { role: "decline", label: "Refine it", result: () => ({ isYes: false }) },
  ],
};

export function offerPlans(parts: {
  conversations: Conversations;
  link: Link;
  store: ThreadStore;
  approvals: Approvals;
  modes: Modes;
  sessions: Sessions;
  threadOfChat(conversation: Conversation): Thread | undefined;
}) {
  const { link, store, approvals, modes } = parts;
  /** For each chat, the pause between Plan mode turns that was last checked for a plan. */
  const pauses = new WeakMap<Conversation, { key: string; offerId: string }>();

  async function implement(thread: Thread): Promise<Outcome> {
    const left = await modes.set(thread, "default");
    if (!left.ok) return left;
    const sent = await startOrSteer(link, thread, randomUUID(), [
      { type: "text", text: IMPLEMENT },
    ]);
    if (!sent.ok) await modes.set(thread, "plan");
    return sent;
  }

  async function updateOffer(conversation: Conversation) {
    const thread = parts.threadOfChat(conversation);
    const isPaused =
      thread?.mode === "plan" && thread.hasTurns && thread.isSubscribed && !thread.turnId;
    const key = isPaused ? `${thread.id}:${thread.endedTurnId}` : "";
    if (pauses.get(conversation)?.key === key) return;
    const last = pauses.get(conversation);
    const pause = { key, offerId: `plan:${key}` };
    pauses.set(conversation, pause);
    if (last) approvals.withdraw(last.offerId);
    const turns = isPaused ? await recentTurns(link, thread.id, 1) : undefined;
    const turn = turns?.ok ? turns.value[0] : undefined;
    const hasPlan = turn?.status === "completed" && turn.items.some(({ type }) => type === "plan");
    if (!thread || !hasPlan || pauses.get(conversation) !== pause) return;
    approvals.raise(
      { id: pause.offerId, thread, prompt: PROMPT },
      async ({ isYes }: { isYes?: boolean }) => {
        if (store.ofTerminal(conversation) === thread)
          await closePlanDialog(parts.sessions.alive(conversation));
        const outcome = isYes ? await implement(thread) : OK;
        if (!outcome.ok && pauses.delete(conversation)) void updateOffer(conversation);
        return outcome;
      },
    );
  }

  store.on("change", (root) => {
    for (const conversation of parts.conversations.inWorkspace(root))
      void updateOffer(conversation);
  });
}
