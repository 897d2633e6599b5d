// The rows that items are made of.
import { counted } from "../base/counted";
import { foldedAfter, plain, type Row } from "./rows";

export const MESSAGE_ROWS = 12;
const DETAIL_ROWS = 3;
const MOST_DETAIL_ROWS = 1000;

export function detail(
  text: string | null | undefined,
  styleOf: (line: string) => string = () => "CodexMuted",
): Row[] {
  if (!text?.trim()) return [];
  const lines = text.trimEnd().split("\n");
  const omitted = lines.splice(0, lines.length - MOST_DETAIL_ROWS).length;
  if (omitted > 0) lines.unshift(`… ${counted(omitted, "earlier line")}`);
  return lines.flatMap((line) => plain(`  ${line.replace(/\r$/, "")}`, styleOf(line)));
}

export const muted = (text: string | null | undefined) => foldedAfter(DETAIL_ROWS, detail(text));

export function heading(text: string, style: string, status = "completed"): Row[] {
  const note = { completed: "", inProgress: " …" }[status] ?? ` (${status})`;
  return plain(text + note, status === "failed" || status === "declined" ? "CodexError" : style);
}

/** Puts all the rows in one fold, which reads `summary` while it is closed. */
export const foldedAs = (summary: string, rows: Row[]): Row[] =>
  rows.map((row, index) => ({ ...row, isFolded: true, ...(index === 0 && { summary }) }));

/** One of Codex's camel-case names, in words. */
export const inWords = (name: string): string =>
  name.replace(/(?<=[a-z])(?=[A-Z])|_/g, " ").toLowerCase();
