// Everything that depends on how Codex draws its screen.
import * as z from "zod";

export const screenSchema = z.object({
  buf: z.number(),
  rows: z.array(z.string()),
  title: z.string(),
  frame: z.number(),
  /** Absent while hidden. `left` is the text of its row, up to it. */
  cursor: z.object({ row: z.number(), col: z.number(), left: z.string() }).optional(),
});
export type Screen = z.infer<typeof screenSchema>;
export type Cursor = NonNullable<Screen["cursor"]>;

/** The visible part of the draft, without white space, so that wrapping does not matter. */
export const draftSchema = z.object({
  head: z.string(),
  rest: z.string(),
  /** The cursor, counted from the draft's first cell. It shows white space arriving. */
  row: z.number(),
  col: z.number(),
});
export type Draft = z.infer<typeof draftSchema>;

export interface ComposerView {
  kind: "composer";
  draft: Draft;
  cursor: Cursor;
  /** False for the provisional composer at start-up, which a dialog may yet replace. */
  isUp: boolean;
  isEmpty: boolean;
  isShellMode: boolean;
  isWorking: boolean;
  /** Messages wait in Codex for the turn to end. Enter would steer past them. */
  hasFollowUps: boolean;
  startsWithSlash: boolean;
  /** The word that the cursor is at the end of. */
  word: string;
  /** How many commands in view Codex refused because it was still starting. */
  earlyRefusals: number;
  /** Codex's, if its banner was seen; see `versionOn`. */
  version?: number;
}

export type View =
  ComposerView | { kind: "dialog"; needsAnswer: boolean } | { kind: "offline" | "unknown" };

const GUTTER = 2;
const PROMPT_ROW = /^[›»!](?: |$)/;
const CONTINUATION_ROW = /^(?: {2}|\s*$)/;
const PLACEHOLDER = "AskCodextodoanything";
// Each hint starts a segment of the footer; a thread's name there may hold any words.
const DIALOG_HINT =
  /(?:^|[·|]| {2})\s*(?:(?:Press )?enter\b|esc (?:to )?(?:close|back|go back|cancel|exit)\b)/;
const HISTORY_SEARCH = /^\s*reverse-i-search:/;
const CHOSEN_OPTION = /^\s*[›>] \d+\. /;
const SESSION_FOOTER = /[·…]|context left/;
const WORKING = /\besc to interrupt\b/;
const FOLLOW_UPS = /^\S Queued follow-up|^ +\S+ edit last queued/;
const UNCONFIRMED = /^\S Couldn.t confirm whether/;
const OFFLINE = /^\S Reconnecting to server/;
const TOO_EARLY = /until\s+startup\s+completes/g;
const TITLE_NEEDS_ANSWER = /^\[ . \] Action Required/;
const TITLE_SPINNER = /^[\u2800-\u28ff]/;
const PASTE_LABEL = /\[PastedContent\d+chars\](?:#\d+)?/g;
const TAIL_LENGTH = 12;

// Arrows also mark a scrolled draft, and a leading `!` turns into the prompt.
const squeeze = (text: string): string => text.replace(/[↑↓!\s\p{M}\p{Cf}]/gu, "");

/** Codex sets the title once it is past its start-up dialogs, unless the user turned that off. */
export const hasOwnTitle = ({ title }: Screen): boolean => !title.startsWith("term://");

/** After a lost connection, Codex pauses its queue at a message that may or may not have gone. */
export const showsPausedQueue = ({ rows }: Screen): boolean =>
  rows.some((row) => UNCONFIRMED.test(row));

/** From the banner, as `major * 1000 + minor`. */
export function versionOn({ rows }: Screen): number | undefined {
  const [, major, minor] = /OpenAI Codex \(v(\d+)\.(\d+)\./.exec(rows.join("\n")) ?? [];
  return minor === undefined ? undefined : Number(major) * 1000 + Number(minor);
}

function readComposer({ rows, cursor, title }: Screen): ComposerView | undefined {
  if (!cursor || cursor.col <= GUTTER) return undefined;
  const at = cursor.row - 1;
  const top = rows.findLastIndex((row, index) => index <= at && !CONTINUATION_ROW.test(row));
  const prompt = rows[top] ?? "";
  if (at >= rows.length || !PROMPT_ROW.test(prompt) || HISTORY_SEARCH.test(rows[at] ?? "")) {
    return undefined;
  }
  // The footer is the last block of rows below the cursor.
  const end = rows.findLastIndex((row) => row.trim() !== "") + 1;
  const gap = rows.findLastIndex((row, index) => index < end && row.trim() === "");
  const footer = rows.slice(Math.max(gap, at) + 1, end);
  if (footer.some((row) => DIALOG_HINT.test(row))) return undefined;

  const cells = (row: string) => row.slice(GUTTER);
  const left = cursor.left.slice(GUTTER);
  const head = squeeze(rows.slice(top, at).map(cells).join("") + left);
  const rest = squeeze(cells(rows[at] ?? "")).slice(squeeze(left).length);
  const draft = { head, rest, row: at - top, col: cursor.col - GUTTER - 1 };
  const isEmpty = draft.row === 0 && draft.col === 0 && isPlaceholder(rest);
  return {
    kind: "composer",
    draft: isEmpty ? { ...draft, rest: "" } : draft,
    cursor,
    isUp: footer.some((row) => SESSION_FOOTER.test(row)),
    isEmpty,
    isShellMode: prompt.startsWith("!"),
    isWorking:
      TITLE_SPINNER.test(title) ||
      [...rows.slice(Math.max(0, top - 4), top), ...footer].some((row) => WORKING.test(row)),
    hasFollowUps: rows.slice(0, top).some((row) => FOLLOW_UPS.test(row)),
    startsWithSlash: prompt[GUTTER] === "/",
    word: left.slice(left.search(/\S*$/)),
    earlyRefusals: rows.slice(0, top).join(" ").match(TOO_EARLY)?.length ?? 0,
  };
}

/** A narrow window cuts the placeholder short. */
const isPlaceholder = (text: string): boolean => text.length >= 6 && PLACEHOLDER.startsWith(text);

export function readScreen(screen: Screen): View {
  // Codex sets this title a moment before it shows a request that it held back for a typist.
  if (TITLE_NEEDS_ANSWER.test(screen.title)) return { kind: "dialog", needsAnswer: true };
  const composer = readComposer(screen);
  // The composer stays while the server is away, but submits nothing.
  if (composer && screen.rows.some((row) => OFFLINE.test(row))) return { kind: "offline" };
  if (composer) return composer;
  const hasDialog = screen.rows.some((row) => DIALOG_HINT.test(row) || CHOSEN_OPTION.test(row));
  return hasDialog ? { kind: "dialog", needsAnswer: false } : { kind: "unknown" };
}

/** The end of a paste, as `endsInPaste` will look for it. */
export const tailOf = (text: string): string =>
  [...squeeze(text.trimEnd().slice(-20 * TAIL_LENGTH))].slice(-TAIL_LENGTH).join("");

export const isSameDraft = (a: Draft, b: Draft): boolean =>
  a.head === b.head && a.rest === b.rest && a.row === b.row && a.col === b.col;

/** A long paste shows as a label; a tall one may have scrolled partly out of view. */
export function endsInPaste({ head, row }: Draft, tail: string): boolean {
  if (head.endsWith(tail) || (row > 0 && tail.endsWith(head))) return true;
  return head.replace(PASTE_LABEL, "\0").endsWith("\0");
}

export function showsPaste(before: Draft, now: Draft, tail: string): boolean {
  if (isSameDraft(before, now)) return false;
  // The user may have typed on since, so the paste need not be last.
  const count = (draft: Draft, what: string | RegExp) => draft.head.split(what).length;
  const hasGrown = (what: string | RegExp) => count(now, what) > count(before, what);
  if (tail !== "" && (hasGrown(tail) || hasGrown(PASTE_LABEL))) return true;
  return endsInPaste(now, tail) && (tail === "" || now.head !== before.head);
}

/** The last things that a program printed, for a message about its exit. */
export function lastWords(rows: string[]): string {
  const said = rows.map((row) => row.trim()).filter((row) => !/^$|^\[Process exited/.test(row));
  return said.slice(-6).join("\n");
}
