import { sep } from "node:path";
import type { Selection } from "../editor/contract";

/** `@path`, quoted as Codex's own mention popup does when the path would not be one word. */
export function reference(path: string): string {
  return /[\s"]/.test(path) ? `@${JSON.stringify(path)}` : `@${path}`;
}

export const asDirectory = (path: string): string => (path.endsWith(sep) ? path : path + sep);

/** A Markdown code block whose fence is longer than any run of backticks inside it. */
export function fenced(text: string, language = ""): string {
  let longest = 2;
  for (const [run] of text.matchAll(/`{3,}/g)) longest = Math.max(longest, run.length);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language.replace(/[`\s]/g, "")}\n${text}\n${fence}`;
}

/** `path` is as it should be shown; a buffer with no file has none. */
export function lineReference(path: string | undefined, first: number, last = first): string {
  const lines = first === last ? `#L${first}` : `#L${first}-${last}`;
  return (path === undefined ? "[No Name]" : reference(path)) + lines;
}

export function formatSelection(
  selection: Selection,
  source: { path: string | undefined; filetype: string },
): string {
  const place = lineReference(source.path, selection.first, selection.last);
  return `${place}\n${fenced(selection.text, source.filetype)}\n`;
}
