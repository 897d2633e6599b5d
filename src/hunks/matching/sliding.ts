// A run of changed lines can slide where the line above it equals its last line: a new function may be
// said to begin with its heading, or with the brace that ends the function above. This chooses the
// place that git and Neovim choose with their "indent heuristic".
import type { Side } from "./types";

const MAX_SLIDE = 100;
const MAX_INDENT = 200;
const MAX_BLANKS = 20;
const TAB_WIDTH = 8;
/** The indent of a blank line, and of a line beyond either end of the text. */
const NONE = -1;

/** What it costs for a run to begin or end at a place. The weights must be Neovim's. */
const PENALTY = {
  startOfText: 1,
  endOfText: 21,
  blankAbove: -30,
  blankBelow: -24,
  deeper: { tight: -4, spaced: 10 },
  betweenBlocks: { tight: 24, spaced: 17 },
  endOfBlock: { tight: 23, spaced: 17 },
  greaterIndent: 60,
};

/** The changed lines, perhaps none, between two unchanged ones. Both texts have equally many runs. */
class Run {
  start = 0;
  end = 0;

  constructor(private readonly side: Side) {
    this.growDown();
  }

  get size(): number {
    return this.end - this.start;
  }

  /** Becomes the next run. Gives false if there is none. */
  next(): boolean {
    if (this.end === this.side.ids.length) return false;
    this.start = this.end + 1;
    this.end = this.start;
    this.growDown();
    return true;
  }

  previous(): void {
    this.end = this.start - 1;
    this.start = this.end;
    this.growUp();
  }

  /** Moves by one line, and takes in a run that it then touches. Gives false if it cannot move. */
  slideDown(): boolean {
    const { ids, changed } = this.side;
    if (ids[this.start] !== ids[this.end]) return false;
    changed[this.start] = 0;
    changed[this.end] = 1;
    this.start++;
    this.growDown();
    return true;
  }

  slideUp(): boolean {
    const { ids, changed } = this.side;
    if (ids[this.start - 1] !== ids[this.end - 1]) return false;
    changed[this.start - 1] = 1;
    changed[this.end - 1] = 0;
    this.end--;
    this.growUp();
    return true;
  }

  private growDown(): void {
    while (this.side.changed[this.end]) this.end++;
  }

  private growUp(): void {
    while (this.side.changed[this.start - 1]) this.start--;
  }
}

function indentOf(line = ""): number {
  let indent = 0;
  for (const character of line) {
    if (character === " ") indent++;
    else if (character === "\t") indent += TAB_WIDTH - (indent % TAB_WIDTH);
    else if (!"\r\v\f".includes(character)) return indent;
    if (indent >= MAX_INDENT) return MAX_INDENT;
  }
  return NONE;
}

/** Going from `row` by `step`: how many blank lines come first, and the indent of the line after them. */
function nearestText(lines: string[], row: number, step: 1 | -1) {
  for (let blanks = 0; blanks < MAX_BLANKS; blanks++) {
    const line = lines[row + step * blanks];
    const indent = indentOf(line);
    if (line === undefined || indent !== NONE) return { blanks, indent };
  }
  return { blanks: MAX_BLANKS, indent: 0 };
}

/** How bad a place the boundary above `row` is for a run to begin or end. */
function rateBoundary(lines: string[], row: number) {
  const above = nearestText(lines, row - 1, -1);
  const further = nearestText(lines, row + 1, 1);
  const ownIndent = indentOf(lines[row]);
  const indent = ownIndent === NONE ? further.indent : ownIndent;
  const blanksBelow = ownIndent === NONE ? further.blanks + 1 : 0;
  let penalty = above.blanks * PENALTY.blankAbove + blanksBelow * PENALTY.blankBelow;
  if (row === 0) penalty += PENALTY.startOfText;
  if (row === lines.length) penalty += PENALTY.endOfText;
  if (indent !== NONE && above.indent !== NONE && indent !== above.indent) {
    const spacing = above.blanks + blanksBelow > 0 ? "spaced" : "tight";
    if (indent > above.indent) penalty += PENALTY.deeper[spacing];
    else if (further.indent > indent) penalty += PENALTY.betweenBlocks[spacing];
    else penalty += PENALTY.endOfBlock[spacing];
  }
  return { indent, penalty };
}

/** Where a run that has slid all the way down reads best. Of equally good places, the lowest. */
function bestEnd(lines: string[], run: Run, highestEnd: number): number {
  const from = Math.max(highestEnd, run.start - 1, run.end - MAX_SLIDE);
  let best = { end: from, indent: 0, penalty: Infinity };
  for (let end = from; end <= run.end; end++) {
    const top = rateBoundary(lines, end - run.size);
    const bottom = rateBoundary(lines, end);
    const indent = top.indent + bottom.indent;
    const penalty = top.penalty + bottom.penalty;
    if (penalty + PENALTY.greaterIndent * Math.sign(indent - best.indent) <= best.penalty)
      best = { end, indent, penalty };
  }
  return best.end;
}

/** `facing` is the other text's run at the same place, and moves along with `run`. */
function placeRun(lines: string[], run: Run, facing: Run): void {
  let size: number;
  let highestEnd: number;
  let canFaceChange: boolean;
  // A run that has taken in another may be able to slide further.
  do {
    size = run.size;
    while (run.slideUp()) facing.previous();
    highestEnd = run.end;
    canFaceChange = facing.size > 0;
    while (run.slideDown()) {
      facing.next();
      canFaceChange ||= facing.size > 0;
    }
  } while (size !== run.size);
  if (run.end === highestEnd) return;
  // One replacement reads better than a deletion and an addition apart from each other.
  const end = canFaceChange ? undefined : bestEnd(lines, run, highestEnd);
  while (end === undefined ? facing.size === 0 : run.end > end) {
    run.slideUp();
    facing.previous();
  }
}

/** Moves each run of changed lines in `side` to its best place. */
export function slideRuns(side: Side, other: Side): void {
  const run = new Run(side);
  const facing = new Run(other);
  do {
    if (run.size > 0) placeRun(side.lines, run, facing);
  } while (run.next() && facing.next());
}
