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
    // Line by line where that is clear, so that a hunk may be taken back in part already.
    return oldCount === newCount
      ? fresh.map((line, at) => ({ from: oldStart + at, to: oldStart + at + 1, lines: [line] }))
      : { from: oldStart, to: oldStart + oldCount, lines: fresh };
  });
}

const isSame = (a: Edit, b: Edit) =>
  a.from === b.from && a.to === b.to && a.lines.join("") === b.lines.join("");

/** Edits of neighbouring lines do not collide. Two insertions at one place have no order. */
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
  // What was the last line, with no end, may now have others after it.
  const end = now.includes("\r\n") ? "\r\n" : "\n";
  const ended = (line: string, at: number) =>
    line.endsWith("\n") || at === lines.length - 1 ? line : line + end;
  return lines.map(ended).join("");
}

const utf16Of = (bytes: Bytes) =>
  bytes.length % 2 === 0 ? /^(?:\xff\xfe|\xfe\xff)/.exec(bytes)?.[0] : undefined;

export const isBinary = (bytes: Bytes): boolean =>
  !utf16Of(bytes) && bytes.slice(0, 8000).includes("\0");

/** A string in which "\n" ends the lines, and the way back to the very same bytes. */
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

/** Takes the change from `before` to `after` out of `now`. Nothing, if a later edit is in the way. */
export function withoutChange(before: Bytes, after: Bytes, now: Bytes): Bytes | undefined {
  if (after === now || before === now) return before;
  if (before === after) return now;
  const versions = [before, after, now];
  const { isWide, read, write } = codecOf(...versions);
  if (!isWide && versions.some((each) => isBinary(each) || utf16Of(each))) return undefined;
  const merged = mergeText(read(before), read(after), read(now));
  return merged === undefined ? undefined : write(merged);
}
