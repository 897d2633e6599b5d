// Compares two lists of lines.
import { diffArrays } from "diff";

/** A run of changed lines. Starts count from 0. */
export interface Hunk {
  oldStart: number;
  oldCount: number;
  newStart: number;
  newCount: number;
}

/** The lines that `other` has too, and where they stand. */
function shared(lines: string[], other: string[]) {
  const known = new Set(other);
  const rows = [...lines.keys()].filter((row) => known.has(lines[row] ?? ""));
  return { rows, lines: lines.filter((line) => known.has(line)) };
}

/**
 * Nothing, if it takes longer than `ms`. The search costs the square of the differences, so the lines
 * that only one side has are left out of it: they can match nothing.
 */
export function changedRuns(old: string[], fresh: string[], ms: number): Hunk[] | undefined {
  const [before, after] = [shared(old, fresh), shared(fresh, old)];
  const parts = diffArrays(before.lines, after.lines, { timeout: ms });
  if (!parts) return undefined;
  const hunks: Hunk[] = [];
  let [oldStart, newStart, oldAt, newAt] = [0, 0, 0, 0];
  function match(oldRow = old.length, newRow = fresh.length) {
    const [oldCount, newCount] = [oldRow - oldStart, newRow - newStart];
    if (oldCount + newCount > 0) hunks.push({ oldStart, oldCount, newStart, newCount });
    [oldStart, newStart] = [oldRow + 1, newRow + 1];
  }
  for (const { added, removed, count } of parts) {
    if (added) newAt += count;
    else if (removed) oldAt += count;
    else for (let left = count; left > 0; left--) match(before.rows[oldAt++], after.rows[newAt++]);
  }
  match();
  return hunks;
}
