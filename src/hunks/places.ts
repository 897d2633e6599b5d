// Finds Codex's hunks in a later text of a file: on disk, or in a commit. Rows count from 0.
// `lua/codex/hunks/places.lua` does the same for a buffer as it is typed in, with the same steps under
// the same names. Change both together; `test/hunks/places.test.ts` compares them.
import { isDeepStrictEqual as isSame } from "node:util";
import type { Hunk } from "./contract";
import { changesBetween, pairedChangesBetween } from "./matching/changes";
import type { LineChange } from "./matching/types";
import { joined } from "./text";

/** Two diffs of one change may differ by a few lines in where they put it. */
const NEAR = 3;
/** Pairing lines by likeness is slow. */
const MAX_PAIRED_LINES = 30;
/** Lua cuts up longer edits to make typing fast, and the cuts bear on where a hunk is found. */
const MAX_EDIT_LINES = 200;

/** Where a hunk is in a later text. */
export interface Place {
  id: string;
  row: number;
  count: number;
  /** The hunk's lines, if they are not as Codex left them. */
  edited?: string[];
  /** Those of the hunk's lines that the user wrote, if any. */
  own?: string[];
}

interface Texts {
  /** As Codex left the file. The rows of hunks, and the `old` rows of edits, are rows of this text. */
  written: string[];
  current: string[];
}

/** A change from the written text to the current one. `inner` holds its `wordChanges`, once known. */
type Edit = LineChange & { inner?: LineChange[] };

/** Hunks and edits that lie close together, in the rows `from` to `to` of the written text. */
interface Stretch {
  from: number;
  to: number;
  hunks: Hunk[];
  edits: Edit[];
}

const linesAt = (lines: string[], row: number, count: number) => lines.slice(row, row + count);
const oldEnd = (edit: LineChange) => edit.old + edit.removed;
/** By how many rows the text below an edit has moved. */
const shiftBelow = (edit: LineChange) => edit.new + edit.added - oldEnd(edit);
const wordsOnly = (line: string) => line.replace(/[ \t\r!-/:-@[-`{-~]/g, "");
const withoutSpaces = (text: string) => text.replace(/[ \t\r\n]/g, "");

/** How the words inside an edit changed. A formatter leaves words alone, so they tell which line became which. */
function wordChanges(edit: LineChange, { written, current }: Texts): LineChange[] {
  const before = linesAt(written, edit.old, edit.removed).map(wordsOnly);
  const after = linesAt(current, edit.new, edit.added).map(wordsOnly);
  const isShort = edit.removed + edit.added <= MAX_PAIRED_LINES;
  const changes = isShort ? pairedChangesBetween(before, after) : changesBetween(before, after);
  return changes.map((each) => ({ ...each, old: edit.old + each.old, new: edit.new + each.new }));
}

/** Cuts a long edit into single lines, wherever its old and new lines pair up. */
function cutUp(edit: LineChange, texts: Texts): LineChange[] {
  if (Math.min(edit.removed, edit.added) <= MAX_EDIT_LINES) return [edit];
  const pieces: LineChange[] = [];
  let oldRow = edit.old;
  let newRow = edit.new;
  function pairLinesUpTo(stop: number) {
    while (oldRow < stop) {
      pieces.push({ old: oldRow, removed: 1, new: newRow, added: 1 });
      oldRow++;
      newRow++;
    }
  }
  for (const part of wordChanges(edit, texts)) {
    if (part.removed === part.added) continue;
    pairLinesUpTo(part.old);
    pieces.push(part);
    oldRow += part.removed;
    newRow += part.added;
  }
  pairLinesUpTo(oldEnd(edit));
  return pieces;
}

/** Where a hunk's top or end, which was just above `row`, has gone inside an edit that reaches across it. */
function rowInside(edit: Edit, row: number, boundary: "top" | "end", texts: Texts) {
  edit.inner ??= wordChanges(edit, texts);
  let shift = edit.new - edit.old;
  for (const part of edit.inner) {
    if (row < part.old || (row === part.old && (boundary === "end" || part.removed > 0))) break;
    if (row < oldEnd(part)) {
      const isGuess = part.added !== part.removed;
      return { row: part.new + Math.min(row - part.old, part.added), isGuess };
    }
    shift += part.added - part.removed;
  }
  return { row: row + shift, isGuess: false };
}

/**
 * Nothing if the user has written over the hunk and its surroundings. Lines that the user puts just
 * above or below a hunk are not part of it. `shift` is how far the text above `edits` has moved.
 */
function placeOf(hunk: Hunk, edits: Edit[], shift: number, texts: Texts): Place | undefined {
  const first = hunk.row;
  const last = hunk.row + hunk.count;
  let from = first + shift;
  let to = last + shift;
  for (const edit of edits) {
    if (hunk.count === 0 && edit.removed === 0 && edit.old === first) {
      const isBack = joined(linesAt(texts.current, edit.new, edit.added)).includes(
        joined(hunk.old),
      );
      return isBack ? undefined : { id: hunk.id, row: edit.new + edit.added, count: 0 };
    }
    if (oldEnd(edit) <= first) {
      from = first + shiftBelow(edit);
      to = last + shiftBelow(edit);
      continue;
    }
    if (edit.old >= last) break;
    const top = edit.old < first ? rowInside(edit, first, "top", texts) : undefined;
    const end = oldEnd(edit) > last ? rowInside(edit, last, "end", texts) : undefined;
    const coversHunk = edit.old <= first && oldEnd(edit) >= last;
    if (coversHunk && (top?.isGuess || end?.isGuess)) return undefined;
    from = top?.row ?? from;
    to = end?.row ?? last + shiftBelow(edit);
  }
  return { id: hunk.id, row: from, count: Math.max(0, to - from) };
}

/** Whether a stretch, now at the rows `from` to `to`, reads as it did before Codex changed it. */
function isTakenBack(stretch: Stretch, from: number, to: number, { written, current }: Texts) {
  const original: string[][] = [];
  let row = stretch.from;
  for (const hunk of stretch.hunks) {
    original.push(written.slice(row, hunk.row), hunk.old);
    row = hunk.row + hunk.count;
  }
  original.push(written.slice(row, stretch.to));
  return isSame(original.flat(), current.slice(from, to));
}

function stretchesOf(hunks: Hunk[], edits: Edit[]): Stretch[] {
  const spans: { from: number; to: number; hunk?: Hunk; edit?: Edit }[] = [
    ...hunks.map((hunk) => ({ from: hunk.row, to: hunk.row + hunk.count, hunk })),
    ...edits.map((edit) => ({ from: edit.old, to: oldEnd(edit), edit })),
  ];
  const stretches: Stretch[] = [];
  for (const { from, to, hunk, edit } of spans.sort((one, other) => one.from - other.from)) {
    let stretch = stretches.at(-1);
    if (!stretch || from > stretch.to + NEAR) {
      stretch = { from, to, hunks: [], edits: [] };
      stretches.push(stretch);
    }
    stretch.to = Math.max(stretch.to, to);
    if (hunk) stretch.hunks.push(hunk);
    if (edit) stretch.edits.push(edit);
  }
  return stretches;
}

/** Each hunk with the edits near it. The first edit may be far above: it says how far the text has moved. */
function* withNearEdits({ hunks, edits }: Stretch): Generator<[Hunk, Edit[]]> {
  const endOf = (edit: Edit | undefined) => (edit ? oldEnd(edit) : Infinity);
  let start = 0;
  let stop = 0;
  for (const hunk of hunks) {
    while (endOf(edits[start + 1]) < hunk.row - NEAR) start++;
    while ((edits[stop]?.old ?? Infinity) <= hunk.row + hunk.count + NEAR) stop++;
    yield [hunk, edits.slice(start, stop)];
  }
}

/** Whether what stands at a hunk's place, in a stretch that has been edited, still is that hunk. */
function isStillThere(hunk: Hunk, place: Place, edits: Edit[], { written, current }: Texts) {
  const lines = linesAt(current, place.row, place.count);
  if (!hunk.is_gone) return !isSame(lines, hunk.old);
  if (isSame(lines, hunk.last_seen)) return true;
  if (hunk.count > 0) return isSame(lines, linesAt(written, hunk.row, hunk.count));
  // A deletion has no lines to be known by, so it is back only if no lines were added near it.
  const isFilled = edits.some(
    (edit) => hunk.row - NEAR <= oldEnd(edit) && edit.added > edit.removed,
  );
  return lines.length === 0 && !isFilled;
}

/** Those of a hunk's `lines` that the user wrote. Indenting or wrapping Codex's lines does not count. */
function ownLines(hunk: Hunk, written: string[], lines: string[]): string[] | undefined {
  if (!hunk.own && withoutSpaces(joined(lines)) === withoutSpaces(joined(written)))
    return undefined;
  const byCodex = new Map<string, number>();
  for (const key of written.map(withoutSpaces)) byCodex.set(key, (byCodex.get(key) ?? 0) + 1);
  function useUp(line: string): boolean {
    const left = byCodex.get(withoutSpaces(line)) ?? 0;
    if (left > 0) byCodex.set(withoutSpaces(line), left - 1);
    return left > 0;
  }
  for (const line of hunk.own ?? []) useUp(line);
  const own = lines.filter((line) => !useUp(line) && withoutSpaces(line) !== "");
  return own.length > 0 ? own : undefined;
}

function withUsersLines(hunk: Hunk, place: Place, texts: Texts): Place {
  const written = linesAt(texts.written, hunk.row, hunk.count);
  const lines = linesAt(texts.current, place.row, place.count);
  if (isSame(lines, written)) return { ...place, own: hunk.own };
  return { ...place, edited: lines, own: ownLines(hunk, written, lines) };
}

/** The places of those hunks that the current text still has. */
export function placeHunks(hunks: Hunk[], texts: Texts): Place[] {
  const edits = changesBetween(texts.written, texts.current).flatMap((edit) => cutUp(edit, texts));
  const places: Place[] = [];
  let shift = 0;
  for (const stretch of stretchesOf(hunks, edits)) {
    const lastEdit = stretch.edits.at(-1);
    const shiftAbove = shift;
    if (lastEdit) shift = shiftBelow(lastEdit);
    if (lastEdit && isTakenBack(stretch, stretch.from + shiftAbove, stretch.to + shift, texts))
      continue;
    for (const [hunk, near] of withNearEdits(stretch)) {
      const place = placeOf(hunk, near, shiftAbove, texts);
      if (place && (!lastEdit || isStillThere(hunk, place, near, texts)))
        places.push(withUsersLines(hunk, place, texts));
    }
  }
  return places;
}
