// What a terminal's screen says about which thread it shows.
import { showsSideChat } from "./panes";
import type { Screen, View } from "./screen";

export interface ThreadSigns {
  /** The last prompt in view, with its white space removed. */
  prompt?: string;
  /** The banner at the top of the transcript is in view, and no entry follows it. */
  hasNoEntries: boolean;
  /** There are no entries, and Codex does not show as working (as it briefly does at start-up). */
  isBlank: boolean;
  /** The parts of the title, one of which may be the thread's name. */
  names: string[];
}

const BANNER = /^\W*>_ OpenAI Codex \(v/;
const ENTRY = /^[^\s\u2800-\u28ff│╰─]/;
const DIALOG_ROW = /^› \d+\. /;
const PROMPT_CHARS = 200;

const squeeze = (text: string) => text.replace(/[\s\p{Cf}]/gu, "");

/** Undefined for a picker or a side chat, since they show the prompts of other threads. */
export function threadSignsOn(screen: Screen, view: View): ThreadSigns | undefined {
  if (showsSideChat(screen)) return undefined;
  const { rows, title } = screen;
  const isAsking = view.kind === "dialog" && view.needsAnswer;
  if (view.kind !== "composer" && !isAsking) return undefined;
  const end = view.kind === "composer" ? view.cursor.row - 1 - view.draft.row : rows.length;
  const above = rows.slice(0, end);
  const transcript = above.slice(above.findLastIndex((row) => BANNER.test(row)) + 1);
  const first = transcript.findLastIndex(
    (row) => row.startsWith("› ") && !(isAsking && DIALOG_ROW.test(row)),
  );
  const length = transcript.slice(first + 1).findIndex((row) => !/^ {2}.*\S/.test(row));
  const text = transcript.slice(first, length < 0 ? undefined : first + 1 + length).join("");
  const hasNoEntries =
    transcript.length < above.length &&
    view.kind === "composer" &&
    !transcript.some((row) => ENTRY.test(row));
  return {
    prompt: first < 0 ? undefined : squeeze(text.slice(1)).slice(0, PROMPT_CHARS) || undefined,
    hasNoEntries,
    isBlank: hasNoEntries && !view.isWorking,
    names: title.replace(/^[\u2800-\u28ff] /, "").split(" | "),
  };
}

export const showsPrompt = ({ prompt }: Pick<ThreadSigns, "prompt">, message: string): boolean =>
  prompt !== undefined && squeeze(message).startsWith(prompt);

/** Whether the title has this thread name. Codex cuts a long name short there. */
export const showsName = ({ names }: Pick<ThreadSigns, "names">, name: string): boolean =>
  names.some((shown) => {
    const start = /^(.{20,}?)(?:\.\.\.|…)$/.exec(shown)?.[1];
    return start ? name.startsWith(start) : shown === name;
  });
