// The words and choices for each kind of approval that the server sends.
import * as z from "zod";
import type { FileChange } from "../appserver/items";
import { serverRequests, type Decision, type RequestParams } from "../appserver/requests";
import { asTyped } from "../base/shell-command";
import type { Dialogs } from "../editor/dialogs";
import { askQuestions, fieldsOf, fillForm } from "./forms";
import { readable, type Choice, type Prompt } from "./prompt";

const DECISIONS: Record<string, [Choice["role"], string]> = {
  accept: ["accept", "Accept"],
  acceptForSession: ["session", "Accept for the session"],
  decline: ["decline", "Reject"],
  cancel: ["cancel", "Reject and stop the turn"],
  acceptWithExecpolicyAmendment: ["other", "Always accept commands that start with"],
  applyNetworkPolicyAmendment: ["other", "Save the network rule"],
};
const USUAL_DECISIONS = ["accept", "acceptForSession", "decline", "cancel"];

const leavesOf = (value: unknown): string[] =>
  typeof value === "object" ? Object.values(value ?? {}).flatMap(leavesOf) : [`${value as string}`];

function decisionChoice(decision: Decision): Choice {
  const name = typeof decision === "string" ? decision : (Object.keys(decision)[0] ?? "");
  const [role, label] = DECISIONS[name] ?? ["other", name];
  const detail = typeof decision === "string" ? "" : `: ${leavesOf(decision).join(" ")}`;
  return { role, label: label + detail, result: () => ({ decision }) };
}

const field = (name: string, value: string | null | undefined) =>
  value ? [`${name}: ${value}`] : [];

/**
 * Lists every setting of a permission profile, one to a line, including settings that we do not
 * know.
 */
function permissionLines(value: unknown, path: string[] = []): string[] {
  if (value === null || value === undefined) return [];
  const name = path.join(" ");
  if (Array.isArray(value)) return value.map((entry) => `${name}: ${leavesOf(entry).join(" ")}`);
  if (typeof value !== "object") return [`${name}: ${value as string}`];
  return Object.entries(value).flatMap(([key, child]) => permissionLines(child, [...path, key]));
}

function commandPrompt(params: RequestParams<"item/commandExecution/requestApproval">): Prompt {
  const network = params.networkApprovalContext;
  const isInput = params.kind === "writeStdin";
  const title = isInput ? "Send this input to a running command?" : "Run this command?";
  const { script, shell } = asTyped(params.command ?? "");
  const text = isInput
    ? `Input: ${params.command?.replace(/^write_stdin --session-id \S+ /, "")}`
    : `$ ${script}`;
  return {
    kind: network ? "network" : "command",
    title: network ? "Allow this network access?" : title,
    lines: [
      ...field("Host", network?.host),
      ...field("Protocol", network?.protocol),
      ...(params.command ? [text, ""] : []),
      ...field("Folder", params.cwd),
      ...field("Reason", params.reason),
      ...permissionLines(params.additionalPermissions, ["With"]),
      ...field("Shell", shell),
    ],
    choices: (params.availableDecisions ?? USUAL_DECISIONS).map(decisionChoice),
    itemId: params.command && !isInput ? params.itemId : undefined,
  };
}

function patchPrompt(
  params: RequestParams<"item/fileChange/requestApproval">,
  changes: FileChange[] | undefined,
): Prompt {
  return {
    kind: "patch",
    title: "Apply this patch?",
    lines: [
      ...field("Reason", params.reason),
      ...field("Also allows writing under", params.grantRoot),
      ...(changes ? [] : ["Codex did not send this patch's text. Read it in the terminal."]),
    ],
    choices: USUAL_DECISIONS.map(decisionChoice),
    changes,
    itemId: changes && params.itemId,
  };
}

function permissionsPrompt(params: RequestParams<"item/permissions/requestApproval">): Prompt {
  const { permissions } = params;
  return {
    kind: "permissions",
    title: "Grant these permissions?",
    lines: [
      ...permissionLines(permissions),
      ...field("Folder", params.cwd),
      ...field("Reason", params.reason),
    ],
    choices: [
      {
        role: "accept",
        label: "Grant for the turn",
        result: () => ({ permissions, scope: "turn" }),
      },
      {
        role: "session",
        label: "Grant for the session",
        result: () => ({ permissions, scope: "session" }),
      },
      { role: "decline", label: "Reject", result: () => ({ permissions: {}, scope: "turn" }) },
    ],
  };
}

function questionPrompt({ questions }: RequestParams<"item/tool/requestUserInput">): Prompt {
  return {
    kind: "question",
    title: "Codex has a question",
    lines: questions.flatMap(({ question, options }) => [
      question,
      ...(options ?? []).map(({ label, description }) => `  • ${label}: ${description}`),
    ]),
    choices: [
      { role: "accept", label: "Answer", result: (dialogs) => askQuestions(dialogs, questions) },
      { role: "decline", label: "Give no answer", result: () => ({ answers: {} }) },
    ],
  };
}

/** The `_meta` of the form with which Codex asks for permission to call an MCP tool. */
const toolCallSchema = z.object({
  tool_description: z.string().nullish(),
  tool_params: z.unknown().optional(),
  persist: z.union([z.array(z.string()), z.string().transform((one) => [one])]).nullish(),
});
const LASTING: Record<string, [Choice["role"], string]> = {
  session: ["session", "Accept for the session"],
  always: ["other", "Always accept"],
};

function elicitationPrompt(params: RequestParams<"mcpServer/elicitation/request">) {
  const fields = params.url ? [] : fieldsOf(params.requestedSchema);
  if (!fields) return undefined;
  const call = toolCallSchema.safeParse(params._meta).data;
  const accept = (persist?: string) => async (dialogs: Dialogs) => {
    const content = await fillForm(dialogs, fields);
    const _meta = persist && { persist };
    return content && { action: "accept", content: params.url ? null : content, _meta };
  };
  const lasting = (call?.persist ?? []).map((persist): Choice => {
    const [role, label] = LASTING[persist] ?? ["other", `Accept: ${persist}`];
    return { role, label, result: accept(persist) };
  });
  return {
    kind: "elicitation",
    title: `The MCP server ${params.serverName} asks`,
    lines: [
      params.message,
      ...field("Tool", call?.tool_description),
      ...field("Arguments", JSON.stringify(call?.tool_params ?? undefined, undefined, 2)),
      ...field("Open", params.url),
      ...fields.map(({ label }) => `  • ${label}`),
    ],
    choices: [
      { role: "accept", label: fields.length > 0 ? "Answer" : "Accept", result: accept() },
      ...lasting,
      { role: "decline", label: "Reject", result: () => ({ action: "decline" }) },
      { role: "cancel", label: "Cancel", result: () => ({ action: "cancel" }) },
    ],
  } satisfies Prompt;
}

function build(method: string, params: unknown, patch: (id: string) => FileChange[] | undefined) {
  const read = <Name extends keyof typeof serverRequests>(
    name: Name,
    toPrompt: (params: RequestParams<Name>) => Prompt | undefined,
  ) => {
    const parsed = name === method ? serverRequests[name].safeParse(params).data : undefined;
    return parsed && toPrompt(parsed as RequestParams<Name>);
  };
  return (
    read("item/commandExecution/requestApproval", commandPrompt) ??
    read("item/fileChange/requestApproval", (asked) => patchPrompt(asked, patch(asked.itemId))) ??
    read("item/permissions/requestApproval", permissionsPrompt) ??
    read("item/tool/requestUserInput", questionPrompt) ??
    read("mcpServer/elicitation/request", elicitationPrompt)
  );
}

/** The prompt for a server's request, or undefined if we do not know how to show it. */
export function promptOf(...request: Parameters<typeof build>): Prompt | undefined {
  const prompt = build(...request);
  return prompt && readable(prompt);
}
