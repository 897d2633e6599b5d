// The prompt that asks the model for an edit.
import { projectPath } from "../base/paths";
import type { Snapshot } from "../host/contract";
import type { Piece } from "../prompt/contract";
import { fenced, lineReference } from "../prompt/format";
import { expand } from "../prompt/placeholders";
import type { Excerpt } from "./contract";

const MAX_DIAGNOSTICS = 20;

const RULES = `Rewrite some lines of a buffer in the user's editor, following the instruction at the end.
Answer with { "replacement": string }: the whole text that takes the place of the lines to rewrite, with its indentation, and with no code fence and none of the surrounding lines. An empty string deletes the lines. If nothing should change, return them as they are.
The text below is the buffer's, which may be newer than the file. You cannot change files or ask questions. Read other files only if you must.`;

export function promptFor(
  asked: { pieces: Piece[]; excerpt: Excerpt },
  { root, file, filetype }: Pick<Snapshot, "root" | "file" | "filetype">,
): string {
  const { first, lines, before, after, selected, diagnostics } = asked.excerpt;
  const showPath = (path: string) => projectPath(root, path);
  const place = lineReference(file && showPath(file), first, first + lines.length - 1);
  const block = (title: string, code: string[]) =>
    code.length > 0 && `${title}:\n${fenced(code.join("\n"), filetype)}`;
  const listed = diagnostics.slice(0, MAX_DIAGNOSTICS).map((it) => `Line ${it.first}: ${it.text}`);
  const unlisted = diagnostics.length - listed.length;
  if (unlisted > 0) listed.push(`And ${unlisted} more.`);
  return [
    RULES,
    block("Before the lines", before),
    block(`The lines to rewrite, ${place}`, lines),
    block("After the lines", after),
    selected && block("The user selected this part; still return the whole lines", [selected]),
    listed.length > 0 && `Diagnostics on the lines:\n${listed.join("\n")}`,
    `Instruction:\n${expand(asked.pieces, showPath)}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
