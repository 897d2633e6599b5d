// Reads what Codex's terminal is showing. This file, panes.ts and screen-parts.ts hold everything
// that depends on how Codex draws its screen.
import type { Draft } from "../host/progress";
import type { Cursor, Screen } from "./contract";
import { activePanes, showsSideChat } from "./panes";
import { hintsIn, paneIn } from "./screen-parts";

export type { Draft, Screen };

export interface ComposerView {
  kind: "composer";
  draft: Draft;
  cursor: Cursor;
  /** False for the provisional composer at start-up, which a dialog may yet replace. */
  isUp: boolean;
  isEmpty: boolean;
  isShellMode: boolean;
  isPlanning: boolean;
  /** So little usage is left that Codex may end the turn with an offer to switch models. */
  isNearLimit: boolean;
  /** Codex's Vim mode is in Normal mode, where Backspace deletes nothing. */
  isVimNormal: boolean;
  /** The row that says what Codex is doing and for how long, if it shows. */
  statusRow: string;
  isWorking: boolean;
  /**
   * Messages are queued in Codex for the end of the turn, or may be queued out of view. A message
   * submitted with Enter would overtake them.
   */
  hasFollowUps: boolean;
  /** A question that does not stop the turn is open. The composer still has the keyboard. */
  hasQuestion: boolean;
  startsWithSlash: boolean;
  /** The word that the cursor is at the end of. */
  word: string;
  /** How many commands in view Codex refused because it was still starting. */
  earlyRefusals: number;
  /** Codex's version, if its banner was seen; see `versionOn`. */
  version?: number;
}

export type View =
  ComposerView | { kind: "dialog"; needsAnswer: boolean } | { kind: "offline" | "unknown" };

const GUTTER = 2;
const PROMPT_ROW = /^[›»!](?: |$)/;
const CONTINUATION_ROW = /^(?: {2}|\s*$)/;
const PLACEHOLDERS = ["AskCodextodoanything", "Askafollow-upquestion"];
const DIALOG_HINT =
  /^(?:(?:Press )?enter\b|[Ee]sc (?:to )?(?:close|back|go back|cancel|exit)\b|esc$)/;
const WORKING_HINT = /^(?:\S+ ){1,3}to (?:interrupt|queue(?: message)?)$/;
const OFFLINE_HINT = /^(?:\^|⌃|ctrl ?\+ ?)c quit$/i;
const VIM_NORMAL = / {2}(?:NORMAL|Vim: Normal)(?: ·|\s*$)/;
const PLAN_MODE = /(?<!·) Plan mode(?: \(| ·|\s*$)/;
const PLAN_DIALOG = /^[› ] 1\. Yes, implement this plan/;
const NEAR_LIMIT = /^ +⚠ .*limit: (?:only )?<?(?:\d|10)% left/;
const LIMIT_DIALOG = /^ {2}Approaching rate limits\s*$/;
const SIGN_IN = /^[> ] 1\. Sign in with ChatGPT/;
const HISTORY_SEARCH = /^\s*reverse-i-search:/;
const CHOSEN_OPTION = /^\s*[›>] \d+\. /;
const SESSION_FOOTER = /[·…]|context left/;
/** Starts a prompt, a reply or an error in the transcript. Their other rows are indented. */
const ENTRY = /^[›•■] /;
const BANNER = /^[ │] >_ OpenAI Codex \(v(\d+)\.(\d+)\./;
const QUEUED_MESSAGE = /^ {2}↳ |^ {4}\S+ edit last queued/;
const OPEN_QUESTION = /^ {2}\? \d+ question/;
const UNCONFIRMED = /^\S Couldn.t confirm whether/;
const RECONNECTING = /^\S Reconnecting to server/;
const TOO_EARLY = /^[•■] [\w ]+ (?:disabled|unavailable) until startup completes\.$/;
const KEYMAP_DIALOG = /\bedit shortcut\b|tui\.keymap/;
const TITLE_NEEDS_ANSWER = /^\[ . \] Action Required/;
const TITLE_SPINNER = /^[\u2800-\u28ff]/;
const PASTE_LABEL = /\[PastedContent\d+chars\](?:#\d+)?/g;
const TAIL_LENGTH = 12;
/**
 * The rows that Codex needs to list a follow-up: a status row with its details, the heading, the
 * first follow-up, and the gaps between them.
 */
const ROWS_FOR_FOLLOW_UPS = 8;

/** For a while after it starts, Codex scatters Braille dots over the blanks of its composer. */
const withoutSparkles = (row: string): string => row.replace(/[\u2800-\u28ff]/g, " ");

// Removes what the screen may not show as it was typed. Codex also uses arrows to mark a scrolled
// draft, and draws a leading `!` as the prompt.
const squeeze = (text: string): string => text.replace(/[↑↓!\u2800-\u28ff\s\p{M}\p{Cf}]/gu, "");

/** Codex sets the title once it is past its start-up dialogs, unless the user turned that off. */
export const hasOwnTitle = ({ title }: Screen): boolean => !title.startsWith("term://");

export const showsWork = (view: View): boolean => view.kind === "composer" && view.isWorking;

/** After a lost connection, Codex pauses its queue at a message that may or may not have gone. */
export const showsPausedQueue = ({ rows }: Screen): boolean =>
  rows.some((row) => UNCONFIRMED.test(row));

/**
 * Whether Codex surely has no follow-ups. A short window does not tell: it has no room to list
 * them.
 */
export const showsEmptyQueue = (view: View): boolean =>
  view.kind === "composer" &&
  !view.hasFollowUps &&
  view.cursor.row - view.draft.row > ROWS_FOR_FOLLOW_UPS;

/** Codex's version from its banner, as `major * 1000 + minor`. */
export function versionOn({ rows }: Screen): number | undefined {
  const first = rows.find((row) => /\w/.test(row) && (BANNER.test(row) || ENTRY.test(row)));
  const [, major, minor] = BANNER.exec(first ?? "") ?? [];
  return minor === undefined ? undefined : Number(major) * 1000 + Number(minor);
}

export const showsKeymapDialog = ({ rows }: Screen): boolean =>
  lastEntryOn(rows).some((row) => KEYMAP_DIALOG.test(row));

export const showsPlanDialog = ({ rows }: Screen): boolean =>
  rows.some((row) => PLAN_DIALOG.test(row));

export const showsLimitDialog = ({ rows }: Screen): boolean =>
  rows.some((row) => LIMIT_DIALOG.test(row));

export const showsSignIn = ({ rows }: Screen): boolean => rows.some((row) => SIGN_IN.test(row));

/** The rows from the transcript's last entry down. Any dialog is within them. */
const lastEntryOn = (rows: string[]): string[] =>
  rows.slice(
    Math.max(
      0,
      rows.findLastIndex((row) => ENTRY.test(row)),
    ),
  );

function countRefusals(transcript: string[]): number {
  const entries = transcript.join("\n").split(/\n(?=\S)|\n\s*\n/);
  return entries.filter((entry) => TOO_EARLY.test(entry.replace(/\s+/g, " ").trim())).length;
}

function readComposer(screen: Screen, { areMarksStill = false }): View | undefined {
  const { cursor, title } = screen;
  const rows = screen.rows.map(withoutSparkles);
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
  const hints = hintsIn(footer, { title, cursorRow: rows[at] });
  if (hints.some((hint) => DIALOG_HINT.test(hint))) return undefined;
  const above = rows.slice(0, top);
  const pane = paneIn(above);
  const { statusRow = "" } = pane;
  // While its server is away, Codex still draws the composer but submits nothing.
  const isOffline =
    footer.length > 0
      ? hints.some((hint) => OFFLINE_HINT.test(hint))
      : RECONNECTING.test(statusRow);
  if (isOffline) return { kind: "offline" };

  const cells = (row: string) => row.slice(GUTTER);
  const left = withoutSparkles(cursor.left).slice(GUTTER);
  const head = squeeze(rows.slice(top, at).map(cells).join("") + left);
  const rest = squeeze(cells(rows[at] ?? "")).slice(squeeze(left).length);
  const col = cursor.col - GUTTER - 1;
  const draft = { head, rest, row: at - top, col, is_side: showsSideChat(screen) };
  const isEmpty = draft.row === 0 && draft.col === 0 && isPlaceholder(rest);
  return {
    kind: "composer",
    draft: isEmpty ? { ...draft, rest: "" } : draft,
    cursor,
    isUp: footer.some((row) => SESSION_FOOTER.test(row)),
    isEmpty,
    isShellMode: prompt.startsWith("!"),
    isPlanning: footer.some((row) => PLAN_MODE.test(row)),
    isNearLimit: above.slice(-2).some((row) => NEAR_LIMIT.test(row)),
    isVimNormal: footer.some((row) => VIM_NORMAL.test(row)),
    statusRow,
    isWorking:
      (!areMarksStill && (TITLE_SPINNER.test(title) || statusRow.includes(" to interrupt"))) ||
      hints.some((hint) => WORKING_HINT.test(hint)),
    hasFollowUps: pane.isCut === true || pane.followUps.some((row) => QUEUED_MESSAGE.test(row)),
    hasQuestion:
      TITLE_NEEDS_ANSWER.test(title) && pane.followUps.some((row) => OPEN_QUESTION.test(row)),
    startsWithSlash: prompt[GUTTER] === "/",
    word: left.slice(left.search(/\S*$/)),
    earlyRefusals: countRefusals(above),
  };
}

/** A narrow window cuts the placeholder short. */
const isPlaceholder = (text: string): boolean =>
  text.length >= 6 && PLACEHOLDERS.some((placeholder) => placeholder.startsWith(text));

/**
 * The text that marks a running turn: the title's spinner or alert, and the status row. Real marks
 * change over time; a thread name or a reply that only looks like one stays still.
 */
export function marksOn({ title }: Screen, view: View): string {
  const isMarked = TITLE_NEEDS_ANSWER.test(title) || TITLE_SPINNER.test(title);
  return (isMarked ? title : "") + (view.kind === "composer" ? view.statusRow : "");
}

/** The pane that has the keyboard. While the cursor is hidden, that is the one with a dialog. */
export function focusedPane(screen: Screen): Screen {
  const panes = activePanes(screen);
  return panes.find(showsDialog) ?? panes[0] ?? screen;
}

export function readScreen(screen: Screen, { areMarksStill = false } = {}): View {
  const view = readPane(focusedPane(screen), { areMarksStill });
  // Neovim checks a write against the cursor's place on the whole screen.
  return view.kind === "composer" && screen.cursor ? { ...view, cursor: screen.cursor } : view;
}

function readPane(screen: Screen, { areMarksStill = false }): View {
  const composer = readComposer(screen, { areMarksStill });
  // The title can still say "Action Required" after the server that asked has gone.
  if (composer?.kind === "offline") return composer;
  if (composer && (areMarksStill || (composer.kind === "composer" && composer.hasQuestion))) {
    return composer;
  }
  // While the user types, Codex delays an approval's dialog. It sets this title just before the
  // dialog appears.
  if (TITLE_NEEDS_ANSWER.test(screen.title)) return { kind: "dialog", needsAnswer: true };
  if (composer) return composer;
  return showsDialog(screen) ? { kind: "dialog", needsAnswer: false } : { kind: "unknown" };
}

function showsDialog(screen: Screen): boolean {
  const rows = lastEntryOn(screen.rows);
  return (
    hintsIn(rows, { title: "" }).some((hint) => DIALOG_HINT.test(hint)) ||
    rows.some((row) => CHOSEN_OPTION.test(row))
  );
}

/** The end of a paste, as `endsInPaste` will look for it. */
export const tailOf = (text: string): string =>
  [...squeeze(text.trimEnd().slice(-20 * TAIL_LENGTH))].slice(-TAIL_LENGTH).join("");

export const isSameComposer = (a: Draft, b: Draft): boolean => !a.is_side === !b.is_side;

export const isSameDraft = (a: Draft, b: Draft): boolean =>
  a.head === b.head && a.rest === b.rest && a.row === b.row && a.col === b.col;

/**
 * Whether the draft ends in the paste whose end is `tail`. Codex shows a long paste as a label, and
 * a tall one may have scrolled partly out of view.
 */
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
