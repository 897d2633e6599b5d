import type { CommandDefinition } from "../editor/editor";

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
    /** A function in lua/codex/complete.lua. */
    complete?: string;
    /** The user's own words, which :CodexQueue keeps if they are not delivered. */
    isText?: boolean;
  };
  /** `always` falls back to the cursor's line. */
  selects?: "always" | "if_given";
}

/** A command stands for an action of the host, or for a Lua function that needs no host. */
export type Command = Described &
  (
    | { action: string; args?: (invocation: Invocation) => Record<string, unknown> }
    | { lua: [module: string, name: string] }
  );

const slash = (name: string, command: string, summary: string): Command => ({
  name,
  summary,
  action: "slash",
  args: () => ({ name: command }),
});

export const commands: Command[] = [
  {
    name: "Codex",
    summary: "Toggle the Codex terminal. Hiding it keeps Codex running.",
    bang: "open and focus it",
    action: "toggle",
    args: ({ bang }) => ({ only_open: bang }),
  },
  { name: "CodexFocus", summary: "Open the terminal and focus it.", action: "open" },
  { name: "CodexClose", summary: "End this project's Codex terminal.", action: "close" },
  {
    name: "CodexClearInput",
    summary: "Clear the draft. Up in Codex brings it back.",
    action: "clear_input",
  },
  {
    name: "CodexSend",
    summary: "Add the selection, range or current line to the draft.",
    selects: "always",
    action: "send_selection",
  },
  {
    name: "CodexAddBuffer",
    summary: "Add a reference to the current file to the draft, and focus Codex.",
    action: "mention",
    args: () => ({ kind: "file", focus: true }),
  },
  {
    name: "CodexMentionFile",
    summary: "Add a reference to a file, by default the current one, to the draft.",
    argument: { label: "path", complete: "file" },
    action: "mention",
    args: ({ text }) => ({ kind: "file", path: text }),
  },
  {
    name: "CodexMentionDirectory",
    summary: "Add a reference to a directory, by default the current file's, to the draft.",
    argument: { label: "path", complete: "directory" },
    action: "mention",
    args: ({ text }) => ({ kind: "directory", path: text }),
  },
  {
    name: "CodexResume",
    summary: "Pick an earlier thread: `/resume` if Codex is running, else `codex resume`.",
    bang: "start with the last thread (`--last`)",
    action: "resume",
    args: ({ bang }) => ({ last: bang }),
  },
  slash("CodexModel", "model", "Choose the model and reasoning effort."),
  slash("CodexStatus", "status", "Show the session's status."),
  slash("CodexPermissions", "permissions", "Choose what Codex may do without asking."),
  slash("CodexCompact", "compact", "Summarise the thread to free context."),
  slash("CodexDiff", "diff", "Show the git diff, untracked files included."),
  {
    name: "CodexReview",
    summary: "Ask Codex for a code review.",
    argument: { label: "instructions", isText: true },
    action: "slash",
    args: ({ text }) => ({ name: "review", args: text }),
  },
  { name: "CodexInterrupt", summary: "Stop the running turn.", action: "interrupt" },
  {
    name: "CodexFollow",
    summary: "Follow this project's Codex in another terminal, without opening one here.",
    action: "follow",
  },
  { name: "CodexApprovals", summary: "Open the pending request.", action: "approvals" },
  {
    name: "CodexAccept",
    summary: "Accept the pending request.",
    bang: "for the rest of the session",
    action: "answer",
    args: ({ bang }) => ({ choice: bang ? "session" : "accept" }),
  },
  {
    name: "CodexReject",
    summary: "Reject the pending request.",
    action: "answer",
    args: () => ({ choice: "decline" }),
  },
  {
    name: "CodexChanges",
    summary: "Put the last turn's hunks in the quickfix list, and show them as diffs.",
    bang: "only fill the list",
    action: "changes",
    args: ({ bang }) => ({ only_list: bang }),
  },
  { name: "CodexUndo", summary: "Take back the last turn's patches, all or none.", action: "undo" },
  {
    name: "CodexCompare",
    summary: "Compare a buffer that has unsaved edits with what Codex wrote to its file.",
    lua: ["buffers.compare", "open"],
  },
  {
    name: "CodexQueue",
    summary: "List waiting and undelivered text, to resend, yank, drop or force it.",
    lua: ["queue", "pick"],
  },
  { name: "CodexLog", summary: "Show the plugin's log.", lua: ["log", "show"] },
];

const luaFunction = (module: string, name: string) => `v:lua.require'codex.${module}'.${name}`;

/** The same definition serves the host and the generated manifest. */
export function definitionOf(command: Command): CommandDefinition {
  const { name, summary, bang, argument, selects } = command;
  const invocation = [
    `'name': '${name}', 'text': <q-args>, 'bang': <bang>0`,
    ...(selects
      ? [`'selects': '${selects}', 'range': <range>, 'line1': <line1>, 'line2': <line2>`]
      : []),
    ...(argument?.isText ? ["'keeps': 1"] : []),
  ].join(", ");
  return {
    name,
    replacement:
      "lua" in command
        ? `call ${luaFunction(...command.lua)}()`
        : `call ${luaFunction("command", "run")}({${invocation}})`,
    attributes: {
      desc: summary,
      bang: bang ? true : undefined,
      range: selects ? true : undefined,
      nargs: argument && "?",
      // With an argument, a bar or a double quote is part of it.
      bar: argument ? undefined : true,
      complete: argument?.complete && `customlist,${luaFunction("complete", argument.complete)}`,
    },
  };
}
