// How each kind of item reads in the transcript.
import type { FileChange, Item, ItemOf } from "../appserver/items";
import type { Notifications } from "../appserver/protocol";
import { counted } from "../base/counted";
import { diffOf } from "../diff/patch";
import { summaryOf } from "../diff/preview";
import { projectPath } from "../base/paths";
import { readableReply } from "../appserver/questions";
import { withShortPlaces } from "../appserver/findings";
import { withoutMarkup } from "../markdown/lines";
import { markdown } from "./markdown-rows";
import { renderCommand } from "./render-command";
import { detail, heading, inWords, MESSAGE_ROWS, muted } from "./render-parts";
import { agentName } from "./sub-agents";
import { foldedAfter, plain, type Row } from "./rows";

export const MOST_OUTPUT_CHARS = 100_000;

const AGENT_CALLS: Record<string, string> = {
  spawnAgent: "Start an agent",
  sendInput: "Message to an agent",
  sendMessage: "Message to an agent",
  followupTask: "New task for an agent",
  resumeAgent: "Resume an agent",
  wait: "Wait for agents",
  closeAgent: "Close an agent",
  interruptAgent: "Stop an agent",
  listAgents: "List agents",
};

/** `phase` is missing where the provider does not say which message is the answer. */
export function agentHeading({ phase }: ItemOf<"agentMessage">): Row {
  if (phase === "commentary") return { text: "Codex", style: "CodexMuted" };
  if (phase === "final_answer") return { text: "Codex · answer", style: "CodexAnswer" };
  return { text: "Codex", style: "CodexTitle" };
}

export function userMessage(text: string, note = ""): Row[] {
  return [{ text: `You${note}`, style: "CodexUser" }, ...foldedAfter(MESSAGE_ROWS, markdown(text))];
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

function textOf(content: unknown): string | undefined {
  if (!Array.isArray(content)) return typeof content === "string" ? content : undefined;
  return content.map((part) => (part as { text?: string }).text ?? "[not text]").join("\n");
}

export function renderItem(root: string, item: Item): Row[] {
  const tool = (text: string, status?: string) => heading(text, "CodexTool", status);
  switch (item.type) {
    case "userMessage": {
      // A skill gets no line, since the message's text names it already.
      const shown = item.content.map(({ type, text, path }) =>
        type === "skill" ? "" : (text ?? `[${path ? `image: ${projectPath(root, path)}` : type}]`),
      );
      return userMessage(readableReply(shown.filter(Boolean).join("\n")));
    }
    case "agentMessage":
      return item.text === ""
        ? []
        : [agentHeading(item), ...markdown(withShortPlaces(item.text, root))];
    case "plan":
      return [...tool("Proposed plan"), ...markdown(item.text)];
    case "reasoning": {
      const thoughts = (item.summary.length > 0 ? item.summary : item.content).join("\n");
      if (thoughts === "") return [];
      return [...heading("Thinking", "CodexMuted"), ...muted(withoutMarkup(thoughts))];
    }
    case "commandExecution":
      return renderCommand(item);
    case "fileChange":
      return item.changes.flatMap((change) => fileChange(root, change, item.status));
    case "mcpToolCall":
      return [
        ...tool(`Tool ${item.server}.${item.tool} ${JSON.stringify(item.arguments)}`, item.status),
        ...muted(item.error?.message ?? textOf(item.result?.content)),
      ];
    case "dynamicToolCall":
      return tool(`Tool ${item.tool} ${JSON.stringify(item.arguments)}`, item.status);
    case "collabAgentToolCall":
      return [
        ...tool(AGENT_CALLS[item.tool] ?? `Agents: ${inWords(item.tool)}`, item.status),
        ...muted(item.prompt),
      ];
    case "subAgentActivity":
      return tool(
        item.agentPath === "/root"
          ? "Message to the main agent"
          : `Agent ${agentName(item.agentPath)} · ${item.kind}`,
      );
    case "hookPrompt":
      return [...tool("A hook told Codex"), ...muted(textOf(item.fragments))];
    case "functionCallOutput":
      return [...tool(`Result of ${item.name}`), ...muted(textOf(item.output))];
    case "sleep":
      return tool(`Pause of ${counted(Math.ceil(item.durationMs / 1000), "second")}`);
    case "webSearch":
      return tool(`Web search: ${item.query}`);
    case "imageView":
      return tool(`Viewed image ${projectPath(root, item.path)}`);
    case "imageGeneration":
      return tool(`Generated image ${item.savedPath ?? ""}`.trimEnd(), item.status);
    case "enteredReviewMode":
      return tool(`Review started: ${item.review}`);
    // The review's text follows as a message of its own.
    case "exitedReviewMode":
      return tool("Review finished");
    case "contextCompaction":
      return tool("Context compacted");
    case "unknown":
      return heading(
        `Codex did something that this chat cannot show: ${inWords(item.name)}`,
        "CodexMuted",
      );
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
