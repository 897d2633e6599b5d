// What the user sees of a request, and what they may answer.
import type { FileChange } from "../appserver/items";
import { unambiguous, unambiguousLine } from "../base/visible";
import type { Dialogs } from "../editor/dialogs";

export interface Choice {
  /** `:CodexAccept` gives accept, its bang session, and `:CodexReject` decline, else cancel. */
  role: "accept" | "session" | "decline" | "cancel" | "other";
  label: string;
  /** The answer for the server, or nothing if the user backs out of a form. */
  result(dialogs: Dialogs): object | Promise<object | undefined>;
}

export interface Prompt {
  kind:
    "command" | "network" | "patch" | "permissions" | "question" | "elicitation" | "trust" | "plan";
  title: string;
  lines: string[];
  choices: Choice[];
  changes?: FileChange[];
  /** The item whose text it has in full. */
  itemId?: string;
}

/** With every character in view. */
export const readable = (prompt: Prompt): Prompt => ({
  ...prompt,
  title: unambiguousLine(prompt.title),
  // Indented, so that a command's own lines cannot pass for our labels.
  lines: prompt.lines.flatMap((line) => unambiguous(line).replaceAll("\n", "\n  ").split("\n")),
  choices: prompt.choices.map((choice) => ({ ...choice, label: unambiguousLine(choice.label) })),
});
