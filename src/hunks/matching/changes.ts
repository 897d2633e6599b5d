// The changes between two lists of lines. Where repeated lines allow several answers, this gives the
// one that Neovim's `vim.diff` gives, so that a file on disk and its buffer show the same hunks.
import { pairByLikeness } from "./pairing";
import { markChanged } from "./search";
import { slideRuns } from "./sliding";
import type { LineChange, Side } from "./types";

function sideOf(lines: string[], idOf: Map<string, number>): Side {
  const ids = lines.map((line) => {
    if (!idOf.has(line)) idOf.set(line, idOf.size);
    return idOf.get(line) ?? 0;
  });
  return { lines, ids, changed: new Uint8Array(lines.length) };
}

function runLength({ changed }: Side, from: number): number {
  let to = from;
  while (changed[to]) to++;
  return to - from;
}

export function changesBetween(oldLines: string[], newLines: string[]): LineChange[] {
  const idOf = new Map<string, number>();
  const before = sideOf(oldLines, idOf);
  const after = sideOf(newLines, idOf);
  markChanged(before, after, idOf.size);
  slideRuns(before, after);
  slideRuns(after, before);
  const changes: LineChange[] = [];
  let oldRow = 0;
  let newRow = 0;
  while (oldRow < oldLines.length || newRow < newLines.length) {
    const removed = runLength(before, oldRow);
    const added = runLength(after, newRow);
    if (removed + added > 0) changes.push({ old: oldRow, removed, new: newRow, added });
    oldRow += removed + 1;
    newRow += added + 1;
  }
  return changes;
}

/** Like `changesBetween`, with each change split so that similar lines face each other. Slow. */
export function pairedChangesBetween(oldLines: string[], newLines: string[]): LineChange[] {
  return changesBetween(oldLines, newLines).flatMap((change) =>
    pairByLikeness(change, oldLines, newLines),
  );
}
