// Turns an approval into what Neovim shows: a card, or lines at the end of a chat.
import type { FileChange } from "../appserver/items";
import { counted } from "../base/counted";
import { realPath } from "../base/paths";
import { unambiguous, unambiguousLine } from "../base/visible";
import { diffOf } from "../diff/patch";
import { summaryOf } from "../diff/preview";
import { forWorkspace } from "../project/conversations";
import type { Approval } from "./approvals";
import type { Card } from "./contract";
import type { Choice } from "./prompt";

/** Each answer takes two keys, so that a stray keypress cannot answer an approval. */
const KEYS: Partial<Record<Choice["role"], string>> = {
  accept: "ga",
  session: "gs",
  decline: "gd",
  cancel: "gx",
};

const THREAD_NAME_CHARS = 60;

/** Which task asks, and whether it wants to leave its worktree for the user's own files. */
function aboutTask({ conversation, prompt }: Approval): string[] {
  const { task } = conversation;
  if (!task) return [];
  const paths = (prompt.changes ?? []).flatMap(({ path, kind }) => [path, kind.move_path ?? path]);
  const namesCheckout = (text: string) => forWorkspace(conversation, text) !== text;
  const lines = [`Task: ${unambiguousLine(task.name)}`];
  if (paths.map(realPath).some(namesCheckout)) {
    lines.push("This writes to YOUR OWN FILES, outside the task's worktree.");
  } else if (prompt.lines.some(namesCheckout)) {
    lines.push("This names YOUR OWN FILES, outside the task's worktree, and may write to them.");
  }
  return lines;
}

/** A worktree's path is long, and tells the user nothing. */
function withWorktreeNamed({ conversation, prompt }: Approval): string[] {
  const own = conversation.task && `Folder: ${conversation.root}`;
  return prompt.lines.map((line) => (line === own ? "Folder: the task's worktree" : line));
}

/** Names the thread if the user has gone on to another, as with /new. */
function aboutThread({ conversation, thread }: Approval): string[] {
  if (!thread || thread.isAside || conversation.threadIds.current === thread.id) return [];
  const name = thread.name ?? thread.prompts.at(-1)?.slice(0, THREAD_NAME_CHARS);
  return name ? [`Thread: ${unambiguousLine(name)}`] : [];
}

export function cardOf(approval: Approval): Card {
  const card = cardWith(approval, approval.prompt.changes ?? []);
  return { ...card, lines: [...aboutThread(approval), ...card.lines] };
}

/** `changes` get one line each. */
function cardWith(approval: Approval, changes: FileChange[]): Card {
  const { id, conversation, thread, prompt } = approval;
  const unnamed = prompt.choices.filter(({ role }) => !KEYS[role]);
  return {
    id,
    conversation: conversation.id,
    title: prompt.title,
    lines: [
      ...aboutTask(approval),
      ...(thread?.agentName ? [`Agent: ${unambiguousLine(thread.agentName)}`] : []),
      ...withWorktreeNamed(approval),
      ...changes.map((change) => summaryOf(conversation.root, change)),
    ],
    choices: prompt.choices.map((choice) => ({
      key: KEYS[choice.role] ?? `g${unnamed.indexOf(choice) + 1}`,
      label: choice.label,
    })),
  };
}

/** The chat shows this many rows of a patch. The user reads a longer one in the diff view. */
const MOST_PATCH_ROWS = 2000;
/** If the body has more rows than this, the title is repeated above the keys. */
const SHORT_ROWS = 12;
const SIGNS: Record<string, string> = { "+": "CodexAdded", "-": "CodexRemoved" };

export interface Line {
  text: string;
  style: string;
}

function patchLines({ conversation, prompt }: Approval): Line[] {
  const lines = (prompt.changes ?? []).flatMap((change) => {
    const sign = { add: "+", delete: "-" }[change.kind.type] ?? "";
    const body = diffOf(change)
      .replace(/\r?\n$/, "")
      .split(/\r?\n/);
    return [
      { text: summaryOf(conversation.root, change), style: "CodexTool" },
      ...body.map((line) => ({
        text: `  ${sign}${unambiguous(line)}`,
        style: SIGNS[sign || line.charAt(0)] ?? "CodexMuted",
      })),
    ];
  });
  const omitted = lines.splice(MOST_PATCH_ROWS).length;
  const rest = {
    text: `… ${counted(omitted, "more line")}. Read all with :CodexApprovals.`,
    style: "CodexError",
  };
  return omitted > 0 ? [...lines, rest] : lines;
}

/**
 * The approval as lines for the end of a transcript, with its keys last. `others` counts the
 * approvals that wait behind it.
 */
export function linesOf(approval: Approval, others: number): Line[] {
  const { title, lines, choices } = cardWith(approval, []);
  const body = [...lines.map((text) => ({ text, style: "" })), ...patchLines(approval)].filter(
    ({ text }) => text !== "",
  );
  const heading = (text: string) => ({ text, style: "CodexRequest" });
  return [
    heading(others > 0 ? `${title} (${others} more after this)` : title),
    ...body,
    ...(body.length > SHORT_ROWS ? [heading(`↑ ${title} (${body.length} lines)`)] : []),
    ...choices.map(({ key, label }) => ({ text: `  ${key}  ${label}`, style: "CodexKey" })),
  ];
}
