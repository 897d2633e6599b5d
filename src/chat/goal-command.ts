// /goal. The chat shows each change of the goal when Codex reports it, whoever made the change.
import type { Link } from "../appserver/link";
import type { Goal, ParamsOf } from "../appserver/protocol";
import { fail, OK, type Outcome } from "../base/outcome";
import { forWorkspace } from "../project/conversations";
import type { Thread } from "../threads/thread";
import type { Chat } from "./chat";
import { renderGoal } from "./render-goal";

const NO_GOAL = fail("This thread has no goal. Set one with /goal OBJECTIVE.");
const BAD_BUDGET = fail(
  "Give the budget in tokens, as in /goal budget 500k, or /goal budget none.",
);
const SPENT = fail("The goal's budget is spent. Raise it with /goal budget, then /goal resume.");
const IN_PLAN_MODE = fail("Codex does not work on a goal in Plan mode. Leave that with /plan.");
const UNITS: Record<string, number> = { k: 1000, m: 1_000_000 };

type Change = Omit<ParamsOf<"thread/goal/set">, "threadId" | "origin">;

/** The tokens in a text such as `1.5m`. Gives null for `none`, and nothing for any other text. */
function budgetIn(text: string): number | null | undefined {
  if (text === "none") return null;
  const [, digits, unit = ""] = /^(\d{1,9}(?:\.\d+)?)([km]?)$/.exec(text) ?? [];
  const tokens = Math.round(Number(digits) * (UNITS[unit] ?? 1));
  return tokens > 0 ? tokens : undefined;
}

export function createGoalCommand(link: Link) {
  async function change({ id }: Thread, fields: Change): Promise<Outcome> {
    const set = await link.request("thread/goal/set", { threadId: id, origin: "user", ...fields });
    if (!set.ok) return set;
    return fields.status && set.value.goal.status === "budgetLimited" ? SPENT : OK;
  }

  const clear = ({ id }: Thread) =>
    link.request("thread/goal/clear", { threadId: id, origin: "user" });

  async function start(thread: Thread, objective?: string): Promise<Outcome> {
    if (thread.mode === "plan") return IN_PLAN_MODE;
    return change(thread, { objective, status: "active" });
  }

  async function setObjective(thread: Thread, old: Goal | undefined, objective: string) {
    // A new objective inherits the tokens that the goal has used, unless that goal is cleared first.
    const isOver = old?.status === "complete" || old?.status === "budgetLimited";
    const cleared = isOver ? await clear(thread) : OK;
    return cleared.ok ? start(thread, objective) : cleared;
  }

  return async function goal(chat: Chat, thread: Thread, argument = ""): Promise<Outcome> {
    const read = await link.request("thread/goal/get", { threadId: thread.id });
    if (!read.ok) return read;
    const old = read.value.goal ?? undefined;
    const words = argument.trim().toLowerCase();
    const isVerb = /^(?:|pause|resume|clear|edit|budget(?:\s+\S+)?)$/.test(words);
    if (!isVerb) return setObjective(thread, old, forWorkspace(chat.conversation, argument));
    if (!old) return NO_GOAL;
    const [verb, amount = ""] = words.split(/\s+/);
    switch (verb) {
      case "pause":
        return change(thread, { status: "paused" });
      case "resume":
        return start(thread);
      case "clear":
        return clear(thread);
      case "edit":
        return fail("To reword the goal, send /goal with the new objective.");
      case "budget": {
        const tokenBudget = budgetIn(amount);
        return tokenBudget === undefined ? BAD_BUDGET : change(thread, { tokenBudget });
      }
      default:
        chat.addRows(renderGoal(old));
        return OK;
    }
  };
}
