// The words with which the user is called back to Neovim.
import { basename } from "node:path";
import { unambiguousLine } from "../base/visible";
import type { Conversation } from "../project/conversations";
import type { Notification } from "./contract";

const MOST_CHARS = 120;

export interface Occasion {
  kind: Notification["kind"];
  message: string;
  /** The approval or turn, if it has an id. The user is called only once for each. */
  id?: string;
  threadName?: string;
}

export const FINISHED: Occasion = { kind: "completed", message: "Codex has finished." };
export const STOPPED: Occasion = { kind: "interrupted", message: "Codex has stopped." };

/** The text goes into an escape sequence, which a control character would end. */
function shortLine(text: string): string {
  const start = text.slice(0, 4 * MOST_CHARS).replace(/\s+/g, " ");
  const characters = Array.from(unambiguousLine(start.trim()));
  const shown = characters.slice(0, MOST_CHARS).join("");
  return characters.length > MOST_CHARS ? `${shown}…` : shown;
}

export function notificationOf(conversation: Conversation, occasion: Occasion): Notification {
  const { task, root } = conversation;
  const folder = basename(task?.checkout ?? root);
  const own = task?.name ?? occasion.threadName;
  return {
    kind: occasion.kind,
    name: shortLine(own ? `${own} (${folder})` : folder),
    message: shortLine(occasion.message),
    root,
  };
}
