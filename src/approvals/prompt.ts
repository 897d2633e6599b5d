// What the user sees of an approval, and the answers that they can choose from.
import type { FileChange } from "../appserver/items";
import { unambiguous, unambiguousLine } from "../base/visible";
import type { Dialogs } from "../editor/dialogs";

export interface Choice {
  /**
   * `:CodexAccept` picks "accept", and `:CodexAccept!` picks "session". `:CodexReject` picks
   * "decline", or "cancel" if there is no "decline".
   */
  role: "accept" | "session" | "decline" | "cancel" | "other";
  label: string;
  /** The answer for the server, or undefined if the user backs out of a form. */
  result(dialogs: Dialogs): object | Promise<object | undefined>;
}

export interface Prompt {
  kind:
    | "command"
    | "network"
    | "patch"
    | "permissions"
    | "question"
    | "elicitation"
    | "trust"
    | "plan"
    | "setup";
  title: string;
  lines: string[];
  choices: Choice[];
  changes?: FileChange[];
  /** The thread item that this prompt shows in full, so that the chat need not show it twice. */
  itemId?: string;
  /** The task that is waiting for the answer before it can start. */
  taskId?: string;
}

/** The prompt with its control and invisible characters made visible. */
export const readable = (prompt: Prompt): Prompt => ({
  ...prompt,
  title: unambiguousLine(prompt.title),
  // Indented, so that a command's own lines cannot pass for our labels.
  lines: prompt.lines.flatMap((line) => unambiguous(line).replaceAll("\n", "\n  ").split("\n")),
  choices: prompt.choices.map((choice) => ({ ...choice, label: unambiguousLine(choice.label) })),
});
