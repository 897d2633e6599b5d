// How a goal, and a turn that has no prompt, read in the transcript.
import type { Item } from "../appserver/items";
import type { Goal } from "../appserver/protocol";
import { unambiguousLine } from "../base/visible";
import { goalPromptOf, isStuck, summaryOfGoal } from "../threads/goal";
import { muted } from "./render-parts";
import { plain, type Row } from "./rows";

const HEADING_CHARS = 70;

const HINTS: Record<string, string> = {
  active: "/goal pause holds it",
  paused: "/goal resume goes on",
  blocked: "/goal resume goes on",
  usageLimited: "/goal resume goes on",
  budgetLimited: "/goal budget raises it",
};

export function renderGoal(goal: Goal | undefined): Row[] {
  if (!goal) return plain("Goal cleared", "CodexMuted");
  const title = [summaryOfGoal(goal), HINTS[goal.status]].filter(Boolean).join(" · ");
  return [...plain(title, isStuck(goal) ? "CodexWarning" : "CodexTool"), ...muted(goal.objective)];
}

/** False for an item that can come ahead of a turn's prompt, or between two turns. */
export const opensTurn = ({ type }: Item): boolean =>
  type !== "contextCompaction" && type !== "subAgentActivity";

/** Whether the item that opens a turn shows what the user asked for. */
export const isPrompt = (item: Item): boolean =>
  item.type === "userMessage" ||
  item.type === "enteredReviewMode" ||
  (item.type === "commandExecution" && item.source === "userShell");

/** The row that stands where a turn's prompt would. */
export function renderUnprompted(goal: Goal | undefined, turnId: string): Row[] {
  const text = (goalPromptOf(goal, turnId) ?? "Codex goes on by itself").replace(/\s+/g, " ");
  const short = text.length > HEADING_CHARS ? `${text.slice(0, HEADING_CHARS)}…` : text;
  return plain(unambiguousLine(short), "CodexUser");
}
