import type * as z from "zod";
import { requests as approvals } from "../approvals/contract";
import type { LuaRequest } from "../base/declare";
import { requests as changes } from "../changes/contract";
import { requests as chat } from "../chat/contract";
import { requests as review } from "../review/contract";
import { requests as tools } from "../tools/contract";
import { requests } from "./contract";

export interface Invocation {
  /** The argument, if there is one. */
  text: string | undefined;
  bang: boolean;
}

type Need =
  | "approval"
  | "conversation"
  | "file"
  | "finding"
  | "git"
  | "hunk"
  | "modifiable"
  // Codex may have changed files here before.
  | "past"
  | "queue"
  | "task"
  | "terminal"
  | "turn"
  | "unsaved";

interface Described {
  name: string;
  /** :CodexMenu shows the first sentence, which must set the command apart from those like it. */
  summary: string;
  /** :CodexMenu leaves the command out while this is missing. See lua/codex/commands/needs.lua. */
  needs?: Need;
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

const api = (name: string, command: string, summary: string, needs?: Need): Command => ({
  name,
  summary,
  needs,
  lua: ["init", command],
});

interface CommandGroup {
  /** The group's heading in the reference. */
  title: string;
  commands: Command[];
}

export const commandGroups: CommandGroup[] = [
  {
    title: "Open a view",
    commands: [
      {
        name: "Codex",
        summary: "Show or hide Codex's own terminal. Hiding it leaves Codex running.",
        bang: "open and focus it",
        lua: ["commands", "toggle"],
      },
      {
        name: "CodexChat",
        summary:
          "Show or hide the chat: Codex in a Neovim buffer. With text, open it and send the text.",
        argument: { label: "text" },
        selects: "if_given",
        lua: ["chat.command", "open"],
      },
      {
        name: "CodexSwitch",
        summary: "Move the thread between chat and terminal.",
        needs: "conversation",
        ...asks(requests.switchView),
      },
      api("CodexFocus", "focus", "Go to the terminal, and never hide it."),
      {
        name: "CodexClose",
        summary: "Quit Codex in this project's terminal.",
        needs: "terminal",
        ...asks(requests.close),
      },
      {
        name: "CodexFollow",
        summary: "Track the changes of a Codex run outside Neovim. No terminal opens here.",
        ...asks(requests.follow),
      },
      {
        name: "CodexMenu",
        summary:
          "Pick a command, and run it. Those of daily use come first, and some are left out while they cannot apply, such as those for hunks or an approval. A range or selection goes with it.",
        selects: "if_given",
        lua: ["commands.menu", "open"],
      },
    ],
  },
  {
    title: "Ask for something",
    commands: [
      {
        name: "CodexAsk",
        summary:
          "Send a one-line prompt now, with any selection. Placeholders expand. With no text it asks.",
        argument: { label: "text", complete: "placeholder" },
        selects: "if_given",
        lua: ["prompt.ask", "command"],
      },
      {
        name: "CodexEdit",
        summary: "Rewrite the selection or line in place. With no instruction it asks.",
        needs: "modifiable",
        bang: "cancel the running edits",
        argument: { label: "instruction", complete: "placeholder" },
        selects: "if_given",
        lua: ["edit", "command"],
      },
      {
        name: "CodexPrompt",
        summary:
          "Send a ready-made prompt, such as explain or fix. With no name, pick one from the library.",
        argument: { label: "name", complete: "prompt" },
        selects: "if_given",
        lua: ["prompt.library", "command"],
      },
      {
        name: "CodexCompose",
        summary: "Write a long prompt in a Markdown buffer.",
        selects: "if_given",
        lua: ["prompt.compose", "command"],
      },
      {
        name: "CodexHistory",
        summary: "Pick an earlier prompt to edit and send again. It opens in `:CodexCompose`.",
        ...asks(requests.history),
      },
      {
        name: "CodexComment",
        summary:
          "Pin a remark to these lines, to send later. On a remark, edit it. `{comments}` sends them all.",
        needs: "file",
        bang: "drop the project's remarks, or those in the range",
        argument: { label: "text" },
        selects: "if_given",
        lua: ["prompt.comments", "command"],
      },
    ],
  },
  {
    title: "Run tasks side by side",
    commands: [
      {
        name: "CodexTask",
        summary:
          "Start Codex on a task, in its own copy of the files. The copy is a git worktree. Placeholders and a selection work as in `:CodexAsk`.",
        needs: "git",
        argument: { label: "prompt", complete: "placeholder" },
        selects: "if_given",
        lua: ["tasks", "start_command"],
      },
      {
        name: "CodexTasks",
        summary: "See every task and conversation on one board.",
        lua: ["tasks.board", "open"],
      },
      {
        name: "CodexLand",
        summary: "Merge a task's work into your files, as hunks.",
        needs: "task",
        argument: { label: "name", complete: "task" },
        lua: ["tasks", "land_command"],
      },
    ],
  },
  {
    title: "Build the draft",
    commands: [
      {
        name: "CodexSend",
        summary: "Add the selection or line to the draft, unsent.",
        selects: "always",
        ...asks(requests.sendSelection),
      },
      {
        name: "CodexMentionFile",
        summary:
          "Add a file's path to the draft, and stay here. By default the current file; in an explorer, the marked entries, or the one under the cursor.",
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
        needs: "file",
        ...asks(requests.mention, () => ({ kind: "file" as const, focus: true })),
      },
      {
        name: "CodexImage",
        summary: "Attach an image to the chat's input.",
        argument: { label: "path", complete: "file", isNeeded: true },
        lua: ["chat.command", "attach_image"],
      },
      api(
        "CodexClearInput",
        "clear_input",
        "Clear the draft. Up in Codex brings it back.",
        "conversation",
      ),
      {
        name: "CodexQueue",
        summary:
          "List your text that has not reached Codex. You can resend, yank, drop or force it.",
        needs: "queue",
        lua: ["commands.queue_picker", "pick"],
      },
    ],
  },
  {
    title: "Answer or stop a turn",
    commands: [
      {
        name: "CodexApprovals",
        summary: "Read and answer what Codex is asking you.",
        needs: "approval",
        ...asks(approvals.open),
      },
      {
        name: "CodexAccept",
        summary: "Say yes to the command or patch that Codex asks about.",
        needs: "approval",
        bang: "for the rest of the session",
        ...asks(approvals.answer, ({ bang }) => ({ choice: bang ? "session" : "accept" })),
      },
      {
        name: "CodexReject",
        summary: "Say no to the command or patch that Codex asks about.",
        needs: "approval",
        ...asks(approvals.answer, () => ({ choice: "decline" })),
      },
      {
        name: "CodexInterrupt",
        summary: "Stop the running turn.",
        needs: "turn",
        ...asks(requests.interrupt),
      },
      {
        name: "CodexJobs",
        summary: "Stop a command that Codex left running. It lists them to pick from.",
        needs: "conversation",
        bang: "stop them all",
        ...asks(requests.jobs, ({ bang }) => ({ stop_all: bang })),
      },
    ],
  },
  {
    title: "Keep or take back changes",
    commands: [
      {
        name: "CodexHunks",
        summary:
          "Keep or revert Codex's changes, hunk by hunk. One buffer shows all that are left, from every turn.",
        needs: "hunk",
        bang: "fill the quickfix list instead",
        lua: ["hunks.overview", "command"],
      },
      {
        name: "CodexKeep",
        summary: "Keep the hunk at the cursor. With a range, those in it.",
        needs: "hunk",
        bang: "all in the project",
        selects: "if_given",
        lua: ["hunks", "keep_command"],
      },
      {
        name: "CodexRevert",
        summary:
          "Take back one hunk: the one at the cursor. With a range, those in it. `u` brings it back.",
        needs: "hunk",
        bang: "all in the project",
        selects: "if_given",
        lua: ["hunks", "revert_command"],
      },
      {
        name: "CodexChanges",
        summary:
          "Show what the last turn changed, side by side. The files also fill the quickfix list.",
        needs: "past",
        bang: "only fill the list",
        ...asks(changes.changes, ({ bang }) => ({ only_list: bang })),
      },
      {
        name: "CodexUndo",
        summary:
          "Take back the last turn's files, but not its messages. It also takes back an edit in place or a landing. Again for the one before.",
        needs: "past",
        ...asks(changes.undo),
      },
      {
        name: "CodexRedo",
        summary: "Bring back the files of an undo, revert or rewind. Messages do not come back.",
        needs: "past",
        ...asks(changes.redo),
      },
      {
        name: "CodexRewind",
        summary:
          "Go back to an earlier prompt: files and messages. That prompt returns to the draft. With no count of turns, pick the prompt.",
        needs: "past",
        argument: { label: "count" },
        ...asks(requests.rewind, ({ text }) => ({ count: text?.trim() })),
      },
      {
        name: "CodexCompare",
        summary:
          "Compare your unsaved buffer with the file on disk. Use it when Codex wrote to a file that you were editing.",
        needs: "unsaved",
        lua: ["reload.compare", "open"],
      },
    ],
  },
  {
    title: "Review code",
    commands: [
      {
        name: "CodexReview",
        summary:
          "Have Codex look for bugs in the uncommitted changes. With an argument, it reviews what that names.",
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
          "Have Codex fix the review finding under the cursor. It works in code and in the quickfix list.",
        needs: "finding",
        bang: "all open findings",
        lua: ["review", "fix"],
      },
      {
        name: "CodexDismiss",
        summary:
          "Dismiss the review finding under the cursor. It works in code and in the quickfix list.",
        needs: "finding",
        bang: "all findings",
        lua: ["review", "dismiss"],
      },
      api(
        "CodexDiff",
        "show_diff",
        "Show all that is uncommitted, yours and Codex's. Untracked files are included.",
        "git",
      ),
    ],
  },
  {
    title: "Manage threads",
    commands: [
      {
        name: "CodexThreads",
        summary: "Open, fork, rename or archive an earlier thread. It lists this project's.",
        bang: "from all projects",
        ...asks(requests.threads, ({ bang }) => ({ all: bang })),
      },
      {
        name: "CodexNew",
        summary:
          "Start a new thread, with none of the earlier messages. It opens in the view in use.",
        ...asks(requests.newThread),
      },
      {
        name: "CodexResume",
        summary:
          "Pick a thread from Codex's own list, in the terminal. That is `/resume` if Codex is running, else `codex resume`.",
        bang: "start with the last thread (`--last`)",
        ...asks(requests.resume, ({ bang }) => ({ last: bang })),
      },
      api("CodexCompact", "compact", "Summarise the thread to free context.", "conversation"),
    ],
  },
  {
    title: "Set and inspect",
    commands: [
      api("CodexModel", "set_model", "Choose the model and reasoning effort."),
      api("CodexPermissions", "show_permissions", "Choose what Codex may do without asking."),
      api(
        "CodexPlan",
        "toggle_plan",
        "Toggle Plan mode, where Codex plans before it edits. It applies to the view in use.",
      ),
      {
        name: "CodexTools",
        summary:
          "Let Codex read your buffers and language servers. `off` takes these tools away. With no argument, show the state.",
        argument: { label: "on | off", complete: "on_off", isNeeded: true },
        ...asks(tools.tools, ({ text }) => ({ setting: text?.trim() })),
      },
      api("CodexStatus", "show_status", "Show the model, permissions and usage."),
      {
        name: "CodexLogin",
        summary: "Log in to Codex, in a browser or by a device code.",
        ...asks(chat.logIn),
      },
      { name: "CodexLog", summary: "Show the plugin's log.", lua: ["editor.log_window", "show"] },
    ],
  },
];

/** The commands of daily use, in the order in which :CodexMenu leads with them. */
export const dailyCommands = [
  "CodexApprovals",
  "CodexInterrupt",
  "CodexHunks",
  "Codex",
  "CodexChat",
  "CodexAsk",
  "CodexEdit",
  "CodexSend",
  "CodexTask",
  "CodexTasks",
  "CodexUndo",
  "CodexThreads",
];

export const commands = commandGroups.flatMap((group) => group.commands);
