// How each kind of item reads in the transcript.
import { stripVTControlCharacters } from "node:util";
import type { FileChange, Item, ItemOf } from "../appserver/items";
import type { Notifications, TurnError } from "../appserver/protocol";
import { diffOf } from "../diff/patch";
import { summaryOf } from "../diff/preview";
import { projectPath } from "../base/paths";
import { withShortPlaces } from "../appserver/findings";
import { foldedAfter, markdown, plain, type Row } from "./rows";

const MESSAGE_ROWS = 12;
const DETAIL_ROWS = 3;
const MOST_DETAIL_ROWS = 1000;
export const MOST_OUTPUT_CHARS = 100_000;

export const AGENT_HEADING: Row = { text: "Codex", style: "CodexTitle" };

function detail(text: string | null | undefined, styleOf: (line: string) => string): Row[] {
  if (!text?.trim()) return [];
  const lines = text.trimEnd().split("\n");
  const omitted = lines.splice(0, lines.length - MOST_DETAIL_ROWS).length;
  if (omitted > 0) lines.unshift(`… ${omitted} earlier lines`);
  return lines.flatMap((line) => plain(`  ${line.replace(/\r$/, "")}`, styleOf(line)));
}

const muted = (text: string | null | undefined) =>
  foldedAfter(
    DETAIL_ROWS,
    detail(text, () => "CodexMuted"),
  );

function heading(text: string, style: string, status = "completed"): Row[] {
  const note = { completed: "", inProgress: " …" }[status] ?? ` (${status})`;
  return plain(text + note, status === "failed" || status === "declined" ? "CodexError" : style);
}

export function userMessage(text: string, note = ""): Row[] {
  return [{ text: `You${note}`, style: "CodexUser" }, ...foldedAfter(MESSAGE_ROWS, markdown(text))];
}

function command({ command, status, exitCode, aggregatedOutput }: ItemOf<"commandExecution">) {
  const inner = /^\S*sh -l?c (?:'([^']*)'|"([^"\\]*)"|(\S+))$/.exec(command)?.slice(1).join("");
  // A progress bar redraws its line; only the last state is worth reading.
  const output = stripVTControlCharacters(aggregatedOutput ?? "")
    .replaceAll("\r\n", "\n")
    .split("\n")
    .map((line) => line.slice(line.trimEnd().lastIndexOf("\r") + 1))
    .join("\n");
  const hasExited = typeof exitCode === "number" && status !== "declined";
  return [
    ...foldedAfter(
      MESSAGE_ROWS,
      heading(`$ ${inner ?? command}`, "CodexCommand", hasExited ? "completed" : status),
    ),
    ...muted(output),
    ...(hasExited ? plain(`  exit ${exitCode}`, exitCode === 0 ? "CodexMuted" : "CodexError") : []),
  ];
}

function fileChange(root: string, change: FileChange, status: string): Row[] {
  const whole = { add: "CodexAdded", delete: "CodexRemoved" }[change.kind.type];
  const styleOf = (line: string) =>
    whole ?? { "+": "CodexAdded", "-": "CodexRemoved" }[line.charAt(0)] ?? "CodexMuted";
  return [
    ...heading(summaryOf(root, change), "CodexTool", status),
    ...foldedAfter(MESSAGE_ROWS, detail(diffOf(change), styleOf)),
  ];
}

function toolResult({ result, error }: ItemOf<"mcpToolCall">): string | undefined {
  const textOf = (part: unknown) => (part as { text?: string }).text ?? "[not text]";
  return error?.message ?? result?.content.map(textOf).join("\n");
}

export function renderItem(root: string, item: Item): Row[] {
  const tool = (text: string, status?: string) => heading(text, "CodexTool", status);
  switch (item.type) {
    case "userMessage": {
      // A skill or an image is already named in the text, when there is any.
      const shown = item.content.map(({ type, text, path }) =>
        type === "skill" ? "" : (text ?? `[${path ? `image: ${projectPath(root, path)}` : type}]`),
      );
      return userMessage(shown.filter(Boolean).join("\n"));
    }
    case "agentMessage":
      return item.text === "" ? [] : [AGENT_HEADING, ...markdown(withShortPlaces(item.text, root))];
    case "plan":
      return [...tool("Proposed plan"), ...markdown(item.text)];
    case "reasoning": {
      const thoughts = (item.summary.length > 0 ? item.summary : item.content).join("\n");
      return thoughts === "" ? [] : [...heading("Thinking", "CodexMuted"), ...muted(thoughts)];
    }
    case "commandExecution":
      return command(item);
    case "fileChange":
      return item.changes.flatMap((change) => fileChange(root, change, item.status));
    case "mcpToolCall":
      return [
        ...tool(`Tool ${item.server}.${item.tool} ${JSON.stringify(item.arguments)}`, item.status),
        ...muted(toolResult(item)),
      ];
    case "dynamicToolCall":
      return tool(`Tool ${item.tool} ${JSON.stringify(item.arguments)}`, item.status);
    case "collabAgentToolCall":
      return [...tool(`Agent ${item.tool}`, item.status), ...muted(item.prompt)];
    case "webSearch":
      return tool(`Web search: ${item.query}`);
    case "imageView":
      return tool(`Viewed image ${projectPath(root, item.path)}`);
    case "imageGeneration":
      return tool(`Generated image ${item.savedPath ?? ""}`.trimEnd(), item.status);
    case "enteredReviewMode":
      return tool(`Review started: ${item.review}`);
    // Its text follows as a message.
    case "exitedReviewMode":
      return tool("Review finished");
    case "contextCompaction":
      return tool("Context compacted");
    case "unknown":
      return heading(`[${item.name}]`, "CodexMuted");
  }
}

export function renderPlan({ plan, explanation }: Notifications["turn/plan/updated"][0]): Row[] {
  const mark = (status: string) => ({ completed: "x", inProgress: ">" })[status] ?? " ";
  return [
    ...heading(explanation ? `Plan: ${explanation}` : "Plan", "CodexTool"),
    ...plan.flatMap(({ step, status }) =>
      plain(`  [${mark(status)}] ${step}`, status === "completed" ? "CodexMuted" : ""),
    ),
  ];
}

export const LOG_IN = "Run `codex login`, or log in through :Codex, then send again.";

const REMEDIES: [RegExp, string][] = [
  [/unauthorized|:401/, LOG_IN],
  [/limit|budget|:429/i, "Wait, or choose another model with :CodexModel, then send again."],
  [/contextWindow/, "Free some context with :CodexCompact, or start afresh with :CodexNew."],
  [/modelNotFound/, "Choose another model with :CodexModel."],
];

export function explainError({ message, codexErrorInfo }: TurnError): string {
  const kind = JSON.stringify(codexErrorInfo ?? "");
  const remedy = REMEDIES.find(([pattern]) => pattern.test(kind))?.[1];
  return `${message}\n${remedy ?? "Check your connection and Codex's provider, then send again."}`;
}
