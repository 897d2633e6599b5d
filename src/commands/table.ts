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
  /** :CodexMenu shows the first sentence. */
  summary: string;
  /** What the bang does. A command without this field takes no bang. */
  bang?: string;
  argument?: {
    label: string;
    /** The name of the function in lua/codex/commands/arguments.lua that completes the argument. */
    complete?: string;
    /** The argument is the user's own words, so :CodexQueue lists it if it is not delivered. */
    isText?: boolean;
    /** :CodexMenu leaves the command on the command line, for the user to finish. */
    isNeeded?: boolean;
  };
  /**
   * Which selection goes with the command. `always`: the range, else the cursor's line. `if_given`:
   * only a range. `entries`: the entries of a file explorer.
   */
  selects?: "always" | "if_given" | "entries";
}

/** A command either posts a request to the host, or calls a Lua function that must act at once. */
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

interface CommandGroup {
  /** :CodexMenu shows this word before each command of the group. */
  word: string;
  /** The group's heading in the reference. */
  title: string;
  commands: Command[];
}

export const commandGroups: CommandGroup[] = [
  {
    word: "Open",
    title: "Open a view",
    commands: [
      {
        name: "Codex",
        summary: "Toggle the Codex terminal. Hiding it keeps Codex running.",
        bang: "open and focus it",
        lua: ["commands", "toggle"],
      },
      {
        name: "CodexChat",
        summary: "Toggle the chat. With text, open it and send the text.",
        argument: { label: "text" },
        selects: "if_given",
        lua: ["chat.command", "open"],
      },
      {
        name: "CodexSwitch",
        summary: "Move the thread between chat and terminal.",
        ...asks(requests.switchView),
      },
      api("CodexFocus", "focus", "Open the terminal and focus it."),
      {
        name: "CodexClose",
        summary: "End this project's Codex terminal.",
        ...asks(requests.close),
      },
      {
        name: "CodexFollow",
        summary: "Follow a Codex that runs in another terminal. None opens here.",
        ...asks(requests.follow),
      },
      {
        name: "CodexMenu",
        summary: "Pick one of these commands, and run it. A range or selection goes with it.",
        selects: "if_given",
        lua: ["commands.menu", "open"],
      },
    ],
  },
  {
    word: "Ask",
    title: "Ask for something",
    commands: [
      {
        name: "CodexAsk",
        summary:
          "Submit a prompt. Placeholders expand, and a selection goes with it. With no text it asks.",
        argument: { label: "text", complete: "placeholder" },
        selects: "if_given",
        lua: ["prompt.ask", "command"],
      },
      {
        name: "CodexEdit",
        summary: "Rewrite the selection or line in place. With no instruction it asks.",
        bang: "cancel the running edits",
        argument: { label: "instruction", complete: "placeholder" },
        selects: "if_given",
        lua: ["edit", "command"],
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
        name: "CodexHistory",
        summary: "Pick an earlier prompt into `:CodexCompose`.",
        ...asks(requests.history),
      },
      {
        name: "CodexComment",
        summary: "Pin a remark to the lines, or edit theirs. `{comments}` sends them all.",
        bang: "drop the project's remarks, or those in the range",
        argument: { label: "text" },
        selects: "if_given",
        lua: ["prompt.comments", "command"],
      },
    ],
  },
  {
    word: "Tasks",
    title: "Run tasks side by side",
    commands: [
      {
        name: "CodexTask",
        summary:
          "Start a task in a worktree of its own. Placeholders and a selection work as in `:CodexAsk`.",
        argument: { label: "prompt", complete: "placeholder" },
        selects: "if_given",
        lua: ["tasks", "start_command"],
      },
      {
        name: "CodexTasks",
        summary: "Open the board of the project's tasks and conversations.",
        lua: ["tasks.board", "open"],
      },
      {
        name: "CodexLand",
        summary: "Merge a task's work into your files, as hunks.",
        argument: { label: "name", complete: "task" },
        lua: ["tasks", "land_command"],
      },
    ],
  },
  {
    word: "Draft",
    title: "Build the draft",
    commands: [
      {
        name: "CodexSend",
        summary: "Add the selection or current line to the draft.",
        selects: "always",
        ...asks(requests.sendSelection),
      },
      {
        name: "CodexMentionFile",
        summary:
          "Add a file's path to the draft. By default the current one; in an explorer, the marked entries, or the one under the cursor.",
        argument: { label: "path", complete: "file" },
        selects: "entries",
        lua: ["prompt.mention", "file_command"],
      },
      {
        name: "CodexMentionDirectory",
        summary: "Add a folder's path to the draft. By default the current file's.",
        argument: { label: "path", complete: "directory" },
        selects: "entries",
        lua: ["prompt.mention", "directory_command"],
      },
      {
        name: "CodexAddBuffer",
        summary: "Add this file's path, and go to the draft.",
        ...asks(requests.mention, () => ({ kind: "file" as const, focus: true })),
      },
      {
        name: "CodexImage",
        summary: "Attach an image to the chat's input.",
        argument: { label: "path", complete: "file", isNeeded: true },
        lua: ["chat.command", "attach_image"],
      },
      api("CodexClearInput", "clear_input", "Clear the draft. Up in Codex brings it back."),
      {
        name: "CodexQueue",
        summary: "List waiting and undelivered text. You can resend, yank, drop or force it.",
        lua: ["commands.queue_picker", "pick"],
      },
    ],
  },
  {
    word: "Turn",
    title: "Answer or stop a turn",
    commands: [
      {
        name: "CodexApprovals",
        summary: "Open the pending approval or question.",
        ...asks(approvals.open),
      },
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
      { name: "CodexInterrupt", summary: "Stop the running turn.", ...asks(requests.interrupt) },
      {
        name: "CodexJobs",
        summary: "Stop a command that Codex left running. It lists them to pick from.",
        bang: "stop them all",
        ...asks(requests.jobs, ({ bang }) => ({ stop_all: bang })),
      },
    ],
  },
  {
    word: "Changes",
    title: "Keep or take back changes",
    commands: [
      {
        name: "CodexHunks",
        summary: "Show every hunk that is left to judge, in one buffer.",
        bang: "fill the quickfix list instead",
        lua: ["hunks.overview", "command"],
      },
      {
        name: "CodexKeep",
        summary: "Keep the hunk at the cursor. With a range, those in it.",
        bang: "all in the project",
        selects: "if_given",
        lua: ["hunks", "keep_command"],
      },
      {
        name: "CodexRevert",
        summary: "Revert the hunk at the cursor. With a range, those in it. `u` brings it back.",
        bang: "all in the project",
        selects: "if_given",
        lua: ["hunks", "revert_command"],
      },
      {
        name: "CodexChanges",
        summary: "Show the last turn's changes as diffs. They also fill the quickfix list.",
        bang: "only fill the list",
        ...asks(changes.changes, ({ bang }) => ({ only_list: bang })),
      },
      {
        name: "CodexUndo",
        summary:
          "Take back Codex's last turn or edit in place, and name the files. Again for the one before.",
        ...asks(changes.undo),
      },
      {
        name: "CodexRedo",
        summary: "Bring back the last undo, revert or rewind. Only files come back.",
        ...asks(changes.redo),
      },
      {
        name: "CodexRewind",
        summary:
          "Take back turns, files and conversation. The first dropped prompt returns to the draft. With no count, pick the prompt.",
        argument: { label: "count" },
        ...asks(requests.rewind, ({ text }) => ({ count: text?.trim() })),
      },
      {
        name: "CodexCompare",
        summary: "Compare unsaved edits with what Codex wrote.",
        lua: ["reload.compare", "open"],
      },
    ],
  },
  {
    word: "Review",
    title: "Review code",
    commands: [
      {
        name: "CodexReview",
        summary: "Review the uncommitted changes. With an argument, review what it names.",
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
          "Have Codex fix the finding under the cursor. It works in code and in the quickfix list.",
        bang: "all open findings",
        lua: ["review", "fix"],
      },
      {
        name: "CodexDismiss",
        summary: "Dismiss the finding under the cursor. It works in code and in the quickfix list.",
        bang: "all findings",
        lua: ["review", "dismiss"],
      },
      api("CodexDiff", "show_diff", "Show the git diff, untracked files included."),
    ],
  },
  {
    word: "Threads",
    title: "Manage threads",
    commands: [
      {
        name: "CodexThreads",
        summary: "Open, fork, rename or archive a thread. It lists this project's.",
        bang: "from all projects",
        ...asks(requests.threads, ({ bang }) => ({ all: bang })),
      },
      {
        name: "CodexNew",
        summary: "Start a new thread in the view in use.",
        ...asks(requests.newThread),
      },
      {
        name: "CodexResume",
        summary:
          "Pick an earlier thread in the terminal. That is `/resume` if Codex is running, else `codex resume`.",
        bang: "start with the last thread (`--last`)",
        ...asks(requests.resume, ({ bang }) => ({ last: bang })),
      },
      api("CodexCompact", "compact", "Summarise the thread to free context."),
    ],
  },
  {
    word: "Settings",
    title: "Set and inspect",
    commands: [
      api("CodexModel", "set_model", "Choose the model and reasoning effort."),
      api("CodexPermissions", "show_permissions", "Choose what Codex may do without asking."),
      api("CodexPlan", "toggle_plan", "Toggle Plan mode in the view in use."),
      {
        name: "CodexTools",
        summary:
          "Give Codex tools to read the editor. They reach its language servers and buffers; `off` takes them away. With no argument, show the state.",
        argument: { label: "on | off", complete: "on_off", isNeeded: true },
        ...asks(tools.tools, ({ text }) => ({ setting: text?.trim() })),
      },
      api("CodexStatus", "show_status", "Show the session's status."),
      { name: "CodexLog", summary: "Show the plugin's log.", lua: ["editor.log_window", "show"] },
    ],
  },
];

export const commands = commandGroups.flatMap((group) => group.commands);
