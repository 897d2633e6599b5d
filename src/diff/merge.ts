// Taking one change out of a file that has been edited since.
import { bufferOf, type Bytes } from "./bytes";
import { hunksBetween, linesOf } from "./patch";

/** Lines `from` up to `to` of the common text become `lines`. */
interface Edit {
  from: number;
  to: number;
  lines: string[];
}

function editsBetween(base: string, text: string): Edit[] {
  const lines = linesOf(text);
  return hunksBetween(base, text).flatMap(({ oldStart, oldCount, newStart, newCount }) => {
    const fresh = lines.slice(newStart, newStart + newCount);
    // If both sides have as many lines, each line is an edit of its own. The merge then also works
    // where the user has already reverted part of a hunk.
    return oldCount === newCount
      ? fresh.map((line, at) => ({ from: oldStart + at, to: oldStart + at + 1, lines: [line] }))
      : { from: oldStart, to: oldStart + oldCount, lines: fresh };
  });
}

const isSame = (a: Edit, b: Edit) =>
  a.from === b.from && a.to === b.to && a.lines.join("") === b.lines.join("");

/**
 * Whether two edits overlap, or insert at the same place, where their order is unknown. Edits of
 * neighbouring lines do not collide.
 */
const collide = (a: Edit, b: Edit) =>
  (a.from < b.to && b.from < a.to) || (a.from === a.to && b.from === b.to && a.from === b.from);

function mergeText(before: string, after: string, now: string): string | undefined {
  const base = linesOf(after);
  const edits = [...editsBetween(after, before), ...editsBetween(after, now)];
  const pieces: string[][] = [];
  let last: Edit | undefined;
  for (const edit of edits.sort((a, b) => a.from - b.from || a.to - b.to)) {
    if (last && isSame(last, edit)) continue;
    if (last && collide(last, edit)) return undefined;
    pieces.push(base.slice(last?.to ?? 0, edit.from), edit.lines);
    last = edit;
  }
  const lines = [...pieces.flat(), ...base.slice(last?.to ?? 0)];
  // A last line that had no line ending needs one if other lines now follow it.
  const end = now.includes("\r\n") ? "\r\n" : "\n";
  const ended = (line: string, at: number) =>
    line.endsWith("\n") || at === lines.length - 1 ? line : line + end;
  return lines.map(ended).join("");
}

const utf16Of = (bytes: Bytes) =>
  bytes.length % 2 === 0 ? /^(?:\xff\xfe|\xfe\xff)/.exec(bytes)?.[0] : undefined;

export const isBinary = (bytes: Bytes): boolean =>
  !utf16Of(bytes) && bytes.slice(0, 8000).includes("\0");

/**
 * Converts the versions of a file to strings in which "\n" ends a line (`read`), and back to the
 * very same bytes (`write`). Only UTF-16 needs converting.
 */
export function codecOf(...versions: Bytes[]) {
  const [mark, ...others] = versions.filter((each) => each !== "").map(utf16Of);
  const isWide = mark !== undefined && others.every((each) => each === mark);
  const inOrder = (buffer: Buffer) => (mark === "\xfe\xff" ? buffer.swap16() : buffer);
  return {
    isWide,
    read: (bytes: Bytes) => (isWide ? inOrder(bufferOf(bytes)).toString("utf16le") : bytes),
    write: (text: string): Bytes =>
      isWide ? inOrder(Buffer.from(text, "utf16le")).toString("latin1") : text,
  };
}

/**
 * Takes the change from `before` to `after` out of `now`. Returns undefined if a later edit is in
 * the way.
 */
export function withoutChange(before: Bytes, after: Bytes, now: Bytes): Bytes | undefined {
  if (after === now || before === now) return before;
  if (before === after) return now;
  const versions = [before, after, now];
  const { isWide, read, write } = codecOf(...versions);
  if (!isWide && versions.some((each) => isBinary(each) || utf16Of(each))) return undefined;
  const merged = mergeText(read(before), read(after), read(now));
  return merged === undefined ? undefined : write(merged);
}
