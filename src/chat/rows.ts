import { visible } from "../base/visible";

/** One line of the transcript. */
export interface Row {
  text: string;
  /** A highlight group; or `md` for Markdown, followed inside a code block by its opening fence. */
  style: string;
  isFolded?: boolean;
  /** On a fold's first row: what the closed fold reads, instead of its number of lines. */
  summary?: string;
  /** What Enter on the row asks for, such as `changes` with `{ turn_id }`. */
  action?: { request: string; args: Record<string, string | number | boolean> };
}

export const BLANK: Row = { text: "", style: "" };
const FENCE = /^\s*(`{3,}(?=[^`]*$)|~{3,})(.*)$/;

/** The opening fence that is in force after `line`. */
export function fenceAfter(line: string, open: string): string {
  const [, run, rest = ""] = FENCE.exec(line) ?? [];
  if (run === undefined) return open;
  if (open === "") return run + rest;
  const openRun = FENCE.exec(open)?.[1] ?? "";
  return run.startsWith(openRun) && rest.trim() === "" ? "" : open;
}

/** Turns Markdown into rows as it arrives, never looking at a finished line again. */
export class MarkdownStream {
  private unfinished = "";
  private fence = "";

  /** Gives the rows that replace the last row of the previous call, which was unfinished. */
  feed(delta: string): Row[] {
    const lines = delta.split("\n");
    lines[0] = this.unfinished + lines[0];
    this.unfinished = lines.at(-1) ?? "";
    return lines.map((line, index) => {
      const row = { text: visible(line.replace(/\r$/, "")), style: `md${this.fence}` };
      if (index < lines.length - 1) this.fence = fenceAfter(row.text, this.fence);
      return row;
    });
  }
}

export const markdown = (text: string): Row[] => new MarkdownStream().feed(text.trimEnd());

export const plain = (text: string, style: string): Row[] =>
  visible(text)
    .split("\n")
    .map((line) => ({ text: line, style }));

/** Folds the rows after the first `shown`, unless that would hide only one or two. */
export const foldedAfter = (shown: number, rows: Row[]): Row[] =>
  rows.length <= shown + 2
    ? rows
    : rows.map((row, index) => (index < shown ? row : { ...row, isFolded: true }));
