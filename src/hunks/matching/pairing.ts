// Says which old line of a change became which new one, as Neovim's `linematch` does: the pairs are
// those that have the most characters in common.
import type { LineChange } from "./types";

const MAX_COMPARED_BYTES = 799;

/** A step uses up an old line, a new line, or one of each as a pair. */
const PAIR = { removed: 1, added: 1 };
const STEPS = [PAIR, { removed: 1, added: 0 }, { removed: 0, added: 1 }];
type Step = (typeof STEPS)[number];

/** The best ways to use up the first so many old and new lines. */
interface Cell {
  score: number;
  ways: { step: Step; from: Cell }[];
  chosen?: Cell["ways"][number];
  /** By the step that follows: how often the kind of step changes, at the least. */
  switches: Map<Step | undefined, number>;
}

/** The length of the longest common subsequence. */
function sharedBytes(one: Buffer, other: Buffer): number {
  const lengths = new Uint16Array(other.length + 1);
  for (const byte of one) {
    let diagonal = 0;
    for (let at = 0; at < other.length; at++) {
      const above = lengths[at + 1] ?? 0;
      lengths[at + 1] = byte === other[at] ? diagonal + 1 : Math.max(above, lengths[at] ?? 0);
      diagonal = above;
    }
  }
  return lengths[other.length] ?? 0;
}

/** Gives the cell in which all lines are used up. */
function fillCells(oldLines: string[], newLines: string[]): Cell | undefined {
  const bytesOf = (line = "") => Buffer.from(line).subarray(0, MAX_COMPARED_BYTES);
  const cells: Cell[][] = [];
  for (let oldCount = 0; oldCount <= oldLines.length; oldCount++) {
    const row: Cell[] = [];
    cells.push(row);
    for (let newCount = 0; newCount <= newLines.length; newCount++) {
      const likeness = sharedBytes(
        bytesOf(oldLines[oldCount - 1]),
        bytesOf(newLines[newCount - 1]),
      );
      const ways = STEPS.flatMap((step) => {
        const from = cells[oldCount - step.removed]?.[newCount - step.added];
        return from ? [{ step, from, score: from.score + (step === PAIR ? likeness : 0) }] : [];
      });
      const score = Math.max(0, ...ways.map((way) => way.score));
      row.push({ score, ways: ways.filter((way) => way.score === score), switches: new Map() });
    }
  }
  return cells.at(-1)?.at(-1);
}

/** Among equally good ways, chooses one that makes few separate changes. Gives its number of switches. */
function chooseWay(cell: Cell, following?: Step): number {
  const known = cell.switches.get(following);
  if (known !== undefined) return known;
  let fewest = cell.ways.length > 0 ? Infinity : 0;
  for (const way of cell.ways) {
    const switches = chooseWay(way.from, way.step) + (way.step === following ? 0 : 1);
    if (switches < fewest) {
      fewest = switches;
      cell.chosen = way;
    }
  }
  cell.switches.set(following, fewest);
  return fewest;
}

/** Splits a change into runs of paired lines, of removed lines and of added lines. */
export function pairByLikeness(
  change: LineChange,
  oldLines: string[],
  newLines: string[],
): LineChange[] {
  const last = fillCells(
    oldLines.slice(change.old, change.old + change.removed),
    newLines.slice(change.new, change.new + change.added),
  );
  if (last) chooseWay(last);
  const steps: Step[] = [];
  for (let way = last?.chosen; way; way = way.from.chosen) steps.unshift(way.step);
  const runs: LineChange[] = [];
  let run = { ...change, removed: 0, added: 0 };
  steps.forEach((step, index) => {
    if (step !== steps[index - 1]) {
      run = { old: run.old + run.removed, removed: 0, new: run.new + run.added, added: 0 };
      runs.push(run);
    }
    run.removed += step.removed;
    run.added += step.added;
  });
  return runs;
}
