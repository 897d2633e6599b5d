import type * as z from "zod";
import { requests as approvals } from "../approvals/contract";
import type { LuaRequest } from "../base/declare";
import { requests as changes } from "../changes/contract";
import { requests as review } from "../review/contract";
import { requests as tools } from "../tools/contract";
import { requests } from "./contract";

export interface Invocation {
  /** The argument, if there is one. */
  text: string | undefined;
  bang: boolean;
}

interface Described {
  name: string;
  summary: string;
  /** What the bang does. Without this the command takes none. */
  bang?: string;
  argument?: {
    label: string;
    /** A function in lua/codex/commands/arguments.lua. */
    complete?: string;
    /** The user's own words, which :CodexQueue keeps if they are not delivered. */
    isText?: boolean;
  };
  /** `always` falls back to the cursor's line; `entries` are those of a file explorer. */
  selects?: "always" | "if_given" | "entries";
}

/** A command stands for a request to the host, or for a Lua function that must act at once. */
export type Command = Described &
  (
    | { request: LuaRequest; args?: (invocation: Invocation) => Record<string, unknown> }
    | { lua: [module: string, name: string] }
  );

const asks = <Args extends z.ZodRawShape>(
  request: LuaRequest<Args>,
  args?: (invocation: Invocation) => z.input<z.ZodObject<Args>>,
) => ({ request, args });

const api = (name: string, command: string, summary: string): Command => ({
  name,
  summary,
  lua: ["init", command],
});

export const commands: Command[] = [
  {
    name: "Codex",
    summary: "Toggle the Codex terminal. Hiding it keeps Codex running.",
    bang: "open and focus it",
    lua: ["commands", "toggle"],
  },
  api("CodexFocus", "focus", "Open the terminal and focus it."),
  { name: "CodexClose", summary: "End this project's Codex terminal.", ...asks(requests.close) },
  api("CodexClearInput", "clear_input", "Clear the draft. Up in Codex brings it back."),
  {
    name: "CodexSend",
    summary: "Add the selection, range or current line to the draft.",
    selects: "always",
    ...asks(requests.sendSelection),
  },
  {
    name: "CodexAddBuffer",
    summary: "Add a reference to the current file to the draft, and focus Codex.",
    ...asks(requests.mention, () => ({ kind: "file" as const, focus: true })),
  },
  {
    name: "CodexMentionFile",
    summary:
      "Add a reference to a file, by default the current one, to the draft. In an explorer: the marked entries, or the one under the cursor.",
    argument: { label: "path", complete: "file" },
    selects: "entries",
    lua: ["prompt.mention", "file_command"],
  },
  {
    name: "CodexMentionDirectory",
    summary: "Add a reference to a directory, by default the current file's, to the draft.",
    argument: { label: "path", complete: "directory" },
    selects: "entries",
    lua: ["prompt.mention", "directory_command"],
  },
  {
    name: "CodexResume",
    summary: "Pick an earlier thread: `/resume` if Codex is running, else `codex resume`.",
    bang: "start with the last thread (`--last`)",
    ...asks(requests.resume, ({ bang }) => ({ last: bang })),
  },
  api("CodexModel", "set_model", "Choose the model and reasoning effort."),
  api("CodexStatus", "show_status", "Show the session's status."),
  api("CodexPermissions", "show_permissions", "Choose what Codex may do without asking."),
  api("CodexCompact", "compact", "Summarise the thread to free context."),
  api("CodexPlan", "toggle_plan", "Toggle Plan mode in the view in use."),
  {
    name: "CodexJobs",
    summary: "List the commands that Codex left running, and stop the one that you choose.",
    bang: "stop them all",
    ...asks(requests.jobs, ({ bang }) => ({ stop_all: bang })),
  },
  api("CodexDiff", "show_diff", "Show the git diff, untracked files included."),
  {
    name: "CodexReview",
    summary: "Review the uncommitted changes, or what the argument names.",
    bang: "on a thread of its own",
    argument: {
      label: "--base BRANCH | --commit SHA | instructions",
      complete: "review",
      isText: true,
    },
    ...asks(review.review, ({ text, bang }) => ({ text, apart: bang })),
  },
  {
    name: "CodexFix",
    summary:
      "Ask Codex to fix the review finding under the cursor, in code or in the quickfix list.",
    bang: "all findings",
    lua: ["review", "fix"],
  },
  {
    name: "CodexChat",
    summary: "Toggle the chat. With text, open it and send the text.",
    argument: { label: "text" },
    selects: "if_given",
    lua: ["chat.command", "open"],
  },
  {
    name: "CodexImage",
    summary: "Attach an image to the chat's input.",
    argument: { label: "path", complete: "file" },
    lua: ["chat.command", "attach_image"],
  },
  {
    name: "CodexThreads",
    summary: "Pick one of this project's threads, to open, fork, rename or archive it.",
    bang: "from all projects",
    ...asks(requests.threads, ({ bang }) => ({ all: bang })),
  },
  {
    name: "CodexNew",
    summary: "Start a new thread in the view in use.",
    ...asks(requests.newThread),
  },
  {
    name: "CodexSwitch",
    summary: "Move the thread between chat and terminal.",
    ...asks(requests.switchView),
  },
  {
    name: "CodexAsk",
    summary:
      "Expand the placeholders in the text and submit it, with the selection if there is one.",
    argument: { label: "text", complete: "placeholder" },
    selects: "if_given",
    lua: ["prompt.ask", "command"],
  },
  {
    name: "CodexPrompt",
    summary: "Run a prompt from the library, or pick one.",
    argument: { label: "name", complete: "prompt" },
    selects: "if_given",
    lua: ["prompt.library", "command"],
  },
  {
    name: "CodexCompose",
    summary: "Write a prompt in a Markdown buffer.",
    selects: "if_given",
    lua: ["prompt.compose", "command"],
  },
  {
    name: "CodexComment",
    summary:
      "Pin a remark to the lines, or edit the one that is there. `{comments}` sends them all.",
    bang: "drop the project's remarks, or those in the range",
    argument: { label: "text" },
    selects: "if_given",
    lua: ["prompt.comments", "command"],
  },
  {
    name: "CodexEdit",
    summary:
      "Have Codex rewrite the range or the current line in place. With no instruction it asks.",
    bang: "cancel the running edits",
    argument: { label: "instruction", complete: "placeholder" },
    selects: "if_given",
    lua: ["edit", "command"],
  },
  {
    name: "CodexHistory",
    summary: "Pick an earlier prompt into `:CodexCompose`.",
    ...asks(requests.history),
  },
  { name: "CodexInterrupt", summary: "Stop the running turn.", ...asks(requests.interrupt) },
  {
    name: "CodexFollow",
    summary: "Follow this project's Codex in another terminal, without opening one here.",
    ...asks(requests.follow),
  },
  { name: "CodexApprovals", summary: "Open the pending request.", ...asks(approvals.open) },
  {
    name: "CodexAccept",
    summary: "Accept the pending request.",
    bang: "for the rest of the session",
    ...asks(approvals.answer, ({ bang }) => ({ choice: bang ? "session" : "accept" })),
  },
  {
    name: "CodexReject",
    summary: "Reject the pending request.",
    ...asks(approvals.answer, () => ({ choice: "decline" })),
  },
  {
    name: "CodexChanges",
    summary: "Put the last turn's hunks in the quickfix list, and show them as diffs.",
    bang: "only fill the list",
    ...asks(changes.changes, ({ bang }) => ({ only_list: bang })),
  },
  {
    name: "CodexUndo",
    summary: "Take back what the last turn did to files, all or none. Again for the turn before.",
    ...asks(changes.undo),
  },
  {
    name: "CodexKeep",
    summary: "Keep Codex's hunk at the cursor, or those in the range.",
    bang: "all in the project",
    selects: "if_given",
    lua: ["hunks", "keep_command"],
  },
  {
    name: "CodexRevert",
    summary: "Revert Codex's hunk at the cursor, or those in the range. `u` brings it back.",
    bang: "all in the project",
    selects: "if_given",
    lua: ["hunks", "revert_command"],
  },
  {
    name: "CodexRedo",
    summary: "Bring back the files of the last undo, revert or rewind.",
    ...asks(changes.redo),
  },
  {
    name: "CodexRewind",
    summary:
      "Take back that many turns, files and conversation, and return the first dropped prompt to the draft. With no count, pick the prompt.",
    argument: { label: "count" },
    ...asks(requests.rewind, ({ text }) => ({ count: text?.trim() })),
  },
  {
    name: "CodexCompare",
    summary: "Compare a buffer that has unsaved edits with what Codex wrote to its file.",
    lua: ["reload.compare", "open"],
  },
  {
    name: "CodexTools",
    summary:
      "Give Codex read-only tools for Neovim's language servers and buffers, or take them away. With no argument, show the state.",
    argument: { label: "on | off", complete: "on_off" },
    ...asks(tools.tools, ({ text }) => ({ setting: text?.trim() })),
  },
  {
    name: "CodexQueue",
    summary: "List waiting and undelivered text, to resend, yank, drop or force it.",
    lua: ["commands.queue_picker", "pick"],
  },
  { name: "CodexLog", summary: "Show the plugin's log.", lua: ["editor.log_window", "show"] },
];
