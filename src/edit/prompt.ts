// The prompt that asks the model for an edit.
import { projectPath } from "../base/paths";
import type { Snapshot } from "../host/contract";
import type { Piece } from "../prompt/contract";
import { fenced, lineReference } from "../prompt/format";
import { expand } from "../prompt/placeholders";
import type { EarlierEdits, Excerpt } from "./contract";

const MAX_DIAGNOSTICS = 20;

const RULES = `Rewrite some lines of a buffer in the user's editor, following the instruction at the end.
Answer with { "replacement": string, "other_changes": [{ "old": string, "new": string }] }.
"replacement" is the whole text that takes the place of the lines to rewrite, with its indentation, and with no code fence and none of the surrounding lines. An empty string deletes the lines. If nothing should change, return them as they are.
"other_changes" is for the few changes elsewhere in this buffer that the replacement needs, such as an import, and is usually empty. "old" is whole lines, copied exactly, that occur only once outside the lines to rewrite, and "new" takes their place. To add a line, repeat a neighbouring line in both. An empty "old" adds "new" at the very top.
The text below is the buffer's, which may be newer than the file. You cannot change files or ask questions. Read other files only if you must.`;

export function promptFor(
  asked: { pieces: Piece[]; excerpt: Excerpt; earlier?: EarlierEdits | undefined },
  { root, file, filetype }: Pick<Snapshot, "root" | "file" | "filetype">,
): string {
  const { first, lines, top, before, after, selected, diagnostics } = asked.excerpt;
  const showPath = (path: string) => projectPath(root, path);
  const place = lineReference(file && showPath(file), first, first + lines.length - 1);
  const block = (title: string, code: string[]) =>
    code.length > 0 && `${title}:\n${fenced(code.join("\n"), filetype)}`;
  const listed = diagnostics.slice(0, MAX_DIAGNOSTICS).map((it) => `Line ${it.first}: ${it.text}`);
  const unlisted = diagnostics.length - listed.length;
  if (unlisted > 0) listed.push(`And ${unlisted} more.`);
  const { original = [], instructions = [] } = asked.earlier ?? {};
  const earlier = instructions.map((pieces, at) => `${at + 1}. ${expand(pieces, showPath)}`);
  return [
    RULES,
    block("The start of the buffer", top),
    block("Before the lines", before),
    block(`The lines to rewrite, ${place}`, lines),
    block("After the lines", after),
    selected && block("The user selected this part; still return the whole lines", [selected]),
    listed.length > 0 && `Diagnostics on the lines:\n${listed.join("\n")}`,
    earlier.length > 0 &&
      `You have already rewritten code at these lines, and the user is following up. The earlier instructions still hold, unless a later one says otherwise:\n${earlier.join("\n")}`,
    block("That code before the first instruction", original),
    `Instruction:\n${expand(asked.pieces, showPath)}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
