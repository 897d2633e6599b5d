import { visible } from "../base/visible";
import type { Markup } from "./contract";

/** One line of the transcript. */
export interface Row {
  text: string;
  /** A highlight group, or `md` for Markdown. */
  style: string;
  markup?: Markup;
  isFolded?: boolean;
  /** On a fold's first row: what the closed fold reads, instead of its number of lines. */
  summary?: string;
  /** What Enter on the row asks for, such as `changes` with `{ turn_id }`. */
  action?: { request: string; args: Record<string, string | number | boolean> };
}

export const BLANK: Row = { text: "", style: "" };

export const plain = (text: string, style: string): Row[] =>
  visible(text)
    .split("\n")
    .map((line) => ({ text: line, style }));

/** Folds the rows after the first `shown`, unless that would hide only one or two. */
export const foldedAfter = (shown: number, rows: Row[]): Row[] =>
  rows.length <= shown + 2
    ? rows
    : rows.map((row, index) => (index < shown ? row : { ...row, isFolded: true }));
