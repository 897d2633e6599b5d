// Compares two lists of lines.
import { diffArrays } from "diff";

/** A run of changed lines. Starts count from 0. */
export interface Hunk {
  oldStart: number;
  oldCount: number;
  newStart: number;
  newCount: number;
}

/** Those of `lines` that also occur in `other`, with their row numbers. */
function shared(lines: string[], other: string[]) {
  const known = new Set(other);
  const rows = [...lines.keys()].filter((row) => known.has(lines[row] ?? ""));
  return { rows, lines: lines.filter((line) => known.has(line)) };
}

/**
 * The runs of lines that differ, or undefined if finding them takes longer than `ms`. The search
 * costs the square of the number of differences, so lines that only one side has, and that can
 * therefore match nothing, are left out of it.
 */
export function changedRuns(old: string[], fresh: string[], ms: number): Hunk[] | undefined {
  const before = shared(old, fresh);
  const after = shared(fresh, old);
  const parts = diffArrays(before.lines, after.lines, { timeout: ms });
  if (!parts) return undefined;
  const hunks: Hunk[] = [];
  let oldStart = 0;
  let newStart = 0;
  let oldAt = 0;
  let newAt = 0;
  /** Ends the current run at a pair of equal lines, or by default at the end of both lists. */
  function match(oldRow = old.length, newRow = fresh.length) {
    const oldCount = oldRow - oldStart;
    const newCount = newRow - newStart;
    if (oldCount + newCount > 0) hunks.push({ oldStart, oldCount, newStart, newCount });
    oldStart = oldRow + 1;
    newStart = newRow + 1;
  }
  for (const { added, removed, count } of parts) {
    if (added) newAt += count;
    else if (removed) oldAt += count;
    else {
      for (let at = 0; at < count; at++) match(before.rows[oldAt + at], after.rows[newAt + at]);
      oldAt += count;
      newAt += count;
    }
  }
  match();
  return hunks;
}
