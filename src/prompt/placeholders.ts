// Formats the values of a prompt's placeholders. Lua has found them, and has read them at the keypress.
import type { Part, Piece } from "./contract";
import { fenced, lineReference, reference } from "./format";

type ShowPath = (path: string) => string;

function formatPart(part: Part, showPath: ShowPath): string {
  const path = part.path && showPath(part.path);
  let place = part.first ? lineReference(path, part.first, part.last) : path && reference(path);
  if (place && part.column) place += `C${part.column}`;
  const head = [place, part.text].filter(Boolean).join(" ");
  return part.code === undefined ? head : `${head}\n${fenced(part.code, part.language)}\n`;
}

/** A list of several parts begins and ends with a newline. */
function formatValue(parts: Part[], showPath: ShowPath): string {
  const text = parts.map((part) => formatPart(part, showPath)).join("\n");
  return parts.length > 1 ? `\n${text.replace(/\n$/, "")}\n` : text;
}

/** Code and lists stand on lines of their own. */
function isBlock(piece: Piece | undefined): boolean {
  const parts = piece?.parts ?? [];
  return parts.length > 1 || parts[0]?.code !== undefined;
}

/** The prompt as Codex gets it. `showPath` says how an absolute path is to be written. */
export function expand(pieces: Piece[], showPath: ShowPath): string {
  // A block ends its line, so the space that was typed after it is dropped.
  const texts = pieces.map(({ text, parts }, index) => {
    if (parts) return formatValue(parts, showPath);
    return isBlock(pieces[index - 1]) ? (text ?? "").replace(/^ /, "") : (text ?? "");
  });
  function withoutSpareNewlines(block: string, index: number): string {
    const startsLine = index === 0 || pieces[index - 1]?.text?.endsWith("\n");
    const following = pieces[index + 1]?.parts ? undefined : (texts[index + 1] ?? "");
    const isLast = following === "" && index + 2 >= pieces.length;
    const endsLine = isLast || following?.startsWith("\n");
    const opened = startsLine ? block.replace(/^\n/, "") : block;
    return endsLine ? opened.slice(0, -1) : opened;
  }
  return texts
    .map((text, index) => (isBlock(pieces[index]) ? withoutSpareNewlines(text, index) : text))
    .join("");
}
