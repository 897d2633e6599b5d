// A plan that Codex has proposed, offered in the chat. The terminal has a dialog of its own for it.
import { randomUUID } from "node:crypto";
import type { Link } from "../appserver/link";
import { OK, type Outcome } from "../base/outcome";
import { closePlanDialog } from "../terminal/plan-dialog";
import type { Sessions } from "../terminal/sessions";
import { recentTurns } from "../threads/history";
import type { Modes } from "../threads/mode";
import { startOrSteer } from "../threads/start-or-steer";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Approvals } from "./approvals";
import type { Prompt } from "./prompt";

/** The words of Codex's terminal. */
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
  link: Link;
  store: ThreadStore;
  approvals: Approvals;
  modes: Modes;
  sessions: Sessions;
  threadOfChat(root: string): Thread | undefined;
}) {
  const { link, store, approvals, modes } = parts;
  /** By project: the pause between turns in Plan mode that its chat is at. */
  const pauses = new Map<string, { key: string; offerId: string }>();

  async function implement(thread: Thread): Promise<Outcome> {
    const left = await modes.set(thread, "default");
    if (!left.ok) return left;
    const sent = await startOrSteer(link, thread, randomUUID(), [
      { type: "text", text: IMPLEMENT },
    ]);
    if (!sent.ok) await modes.set(thread, "plan");
    return sent;
  }

  async function look(root: string) {
    const thread = parts.threadOfChat(root);
    const isPaused =
      thread?.mode === "plan" && thread.hasTurns && thread.isSubscribed && !thread.turnId;
    const key = isPaused ? `${thread.id}:${thread.endedTurnId}` : "";
    if (pauses.get(root)?.key === key) return;
    const [last, pause] = [pauses.get(root), { key, offerId: `plan:${key}` }];
    pauses.set(root, pause);
    if (last) approvals.withdraw(last.offerId);
    const turns = isPaused ? await recentTurns(link, thread.id, 1) : undefined;
    const turn = turns?.ok ? turns.value[0] : undefined;
    const hasPlan = turn?.status === "completed" && turn.items.some(({ type }) => type === "plan");
    if (!thread || !hasPlan || pauses.get(root) !== pause) return;
    approvals.raise(
      { id: pause.offerId, thread, prompt: PROMPT },
      async ({ isYes }: { isYes?: boolean }) => {
        if (store.ofTerminal(root) === thread) await closePlanDialog(parts.sessions.alive(root));
        const outcome = isYes ? await implement(thread) : OK;
        if (!outcome.ok && pauses.delete(root)) void look(root);
        return outcome;
      },
    );
  }

  store.on("change", (root) => void look(root));
}
