export interface SlashCommand {
  /** Without the slash. */
  name: string;
  summary: string;
  /** Without this the command takes none. */
  argument?: string;
}

const table = [
  { name: "model", summary: "Choose the model and reasoning effort", argument: "model [effort]" },
  { name: "permissions", summary: "Choose what Codex may do without asking", argument: "profile" },
  { name: "plan", summary: "Toggle Plan mode, or plan what follows", argument: "prompt" },
  {
    name: "goal",
    summary: "Have Codex work on until it reaches an objective",
    argument: "objective | pause | resume | clear | budget TOKENS",
  },
  { name: "new", summary: "Start a new thread", argument: "name" },
  { name: "clear", summary: "Start a new thread", argument: "name" },
  { name: "resume", summary: "Go to an earlier thread", argument: "name or id" },
  { name: "fork", summary: "Go on in a copy of this thread", argument: "name" },
  { name: "task", summary: "Hand a copy of this thread to a new task", argument: "prompt" },
  { name: "rename", summary: "Name this thread", argument: "name" },
  { name: "compact", summary: "Summarise the thread to free context" },
  {
    name: "review",
    summary: "Review the uncommitted changes, or what follows",
    argument: "--base BRANCH | --commit SHA | instructions",
  },
  { name: "diff", summary: "Show the git diff, untracked files included" },
  { name: "changes", summary: "Show what the last turn changed" },
  { name: "undo", summary: "Take back what the last turn did to files" },
  { name: "redo", summary: "Bring back the files of the last undo" },
  { name: "rewind", summary: "Take back turns, files and conversation", argument: "count" },
  { name: "status", summary: "Show the session's status" },
  {
    name: "ide",
    summary: "Toggle sending the active file, selection and open files",
    argument: "on | off",
  },
  { name: "mcp", summary: "List the MCP servers, or also their tools", argument: "verbose" },
  { name: "skills", summary: "List the skills" },
  { name: "init", summary: "Have Codex write an AGENTS.md" },
  { name: "ps", summary: "List the background commands" },
  { name: "stop", summary: "Stop the background commands" },
] as const;

export type SlashName = (typeof table)[number]["name"];

/** What a message in the chat's input can run. */
export const slashCommands: readonly (SlashCommand & { name: SlashName })[] = table;
