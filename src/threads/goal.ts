// A goal is an objective that Codex works toward by itself, in turns that have no prompt.
import { timeOfId } from "../appserver/ids";
import type { Goal } from "../appserver/protocol";
import type { Thread } from "./thread";

const STATES: Record<string, string> = {
  usageLimited: "at the usage limit",
  budgetLimited: "out of budget",
};

/** The thread is idle for a moment between such a goal's turns, and then goes on by itself. */
export const hasActiveGoal = ({ goal }: Thread): boolean => goal?.status === "active";

/** Whether Codex has given up on the goal for now, so that only the user can set it going. */
export const isStuck = ({ status }: Goal): boolean =>
  ["blocked", "usageLimited", "budgetLimited"].includes(status);

export const stateOfGoal = ({ status }: Goal): string => STATES[status] ?? status;

function shortCount(count: number): string {
  if (count < 1000) return `${count}`;
  if (count < 999_500) return `${Math.round(count / 1000)}k`;
  return `${Math.round(count / 100_000) / 10}M`;
}

/** Such as `40k/500k`, or `40k` for a goal with no budget. */
export function tokensOfGoal({ tokensUsed, tokenBudget }: Goal): string {
  const used = shortCount(tokensUsed);
  return tokenBudget ? `${used}/${shortCount(tokenBudget)}` : used;
}

/** Such as `Goal paused · 40k/500k tokens`. */
export const summaryOfGoal = (goal: Goal): string =>
  `Goal ${stateOfGoal(goal)} · ${tokensOfGoal(goal)} tokens`;

/**
 * What stands for the prompt of a turn that has none. Codex does not mark a goal's turns, so a
 * turn counts as one if the goal was set before it.
 */
export function goalPromptOf(goal: Goal | undefined, turnId: string): string | undefined {
  const isSinceSet = goal && (timeOfId(turnId) ?? 0) >= goal.createdAt * 1000;
  return isSinceSet ? `Goal: ${goal.objective}` : undefined;
}
