// Finds which lines of two texts have no partner, by the linear-space search in Eugene Myers,
// "An O(ND) Difference Algorithm and Its Variations" (1986).
import type { Side } from "./types";

/** The limits are those of Neovim's diff. With others, the two would choose different partners. */
const COMMON_AT_MOST = 1024;
const NEIGHBOURHOOD = 100;
const LEAST_COST_LIMIT = 256;

/** The part of both texts that is still to be compared. `x` counts old lines, and `y` new ones. */
interface Box {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

interface Point {
  x: number;
  y: number;
}

/** The power of two just above the square root. */
const roughRoot = (count: number) => 2 ** Math.ceil((32 - Math.clz32(count)) / 2);

function withoutEqualEnds(box: Box, xs: number[], ys: number[]): Box {
  let { left, right, top, bottom } = box;
  while (left < right && top < bottom && xs[left] === ys[top]) {
    left++;
    top++;
  }
  while (left < right && top < bottom && xs[right - 1] === ys[bottom - 1]) {
    right--;
    bottom--;
  }
  return { left, right, top, bottom };
}

/** How often the other text has a line: never, a few times, or as often as a blank line or a brace. */
type Frequency = "absent" | "rare" | "common";

/** A common line in the midst of new ones would only cut one rewritten passage into many changes. */
function isAmongAbsent(frequencies: Frequency[], index: number): boolean {
  let absent = 0;
  let common = 0;
  for (const step of [-1, 1]) {
    const absentBefore = absent;
    common++;
    for (let distance = 1; distance <= NEIGHBOURHOOD; distance++) {
      const neighbour = frequencies[index + step * distance];
      if (neighbour === "absent") absent++;
      else if (neighbour === "common") common++;
      else break;
    }
    if (absent === absentBefore) return false;
  }
  return absent > 3 * common;
}

/** The rows from `from` to `to` for which a partner is worth searching. Marks the others as changed. */
function candidates(side: Side, from: number, to: number, other: Side, idCount: number): number[] {
  const counts = new Uint32Array(idCount);
  for (const id of other.ids) counts[id] = (counts[id] ?? 0) + 1;
  const commonFrom = Math.min(roughRoot(side.ids.length), COMMON_AT_MOST);
  const frequencies = side.ids.slice(from, to).map((id): Frequency => {
    const count = counts[id] ?? 0;
    if (count === 0) return "absent";
    return count < commonFrom ? "rare" : "common";
  });
  const rows: number[] = [];
  frequencies.forEach((frequency, index) => {
    const isHopeless =
      frequency === "absent" || (frequency === "common" && isAmongAbsent(frequencies, index));
    if (isHopeless) side.changed[from + index] = 1;
    else rows.push(from + index);
  });
  return rows;
}

/** How far the paths from one corner of a box have come, on each diagonal `x - y`. */
class Frontier {
  low = 0;
  high = 0;
  private readonly reach: Int32Array;

  /** `unreached` is an `x` that loses against that of any real path. */
  constructor(
    width: number,
    private readonly height: number,
    private readonly unreached: number,
  ) {
    this.reach = new Int32Array(width + height + 3);
  }

  get(diagonal: number): number {
    return this.reach[diagonal + this.height + 1] ?? this.unreached;
  }

  set(diagonal: number, x: number): void {
    this.reach[diagonal + this.height + 1] = x;
  }

  has(diagonal: number): boolean {
    return this.low <= diagonal && diagonal <= this.high;
  }

  startAt(x: number, y: number): void {
    this.low = x - y;
    this.high = x - y;
    this.set(x - y, x);
  }

  /** Takes in the diagonals that one more edit can reach without leaving the box. */
  widen({ left, right, top, bottom }: Box): void {
    if (this.low > left - bottom) this.set(this.low - 2, this.unreached);
    if (this.high < right - top) this.set(this.high + 2, this.unreached);
    this.low += this.low > left - bottom ? -1 : 1;
    this.high += this.high < right - top ? 1 : -1;
  }

  /** The end of the path with the highest `progress`. `clamp` moves an `x` into the box. */
  best(clamp: (x: number, diagonal: number) => number, progress: (point: Point) => number): Point {
    const points: Point[] = [];
    for (let diagonal = this.high; diagonal >= this.low; diagonal -= 2) {
      const x = clamp(this.get(diagonal), diagonal);
      points.push({ x, y: x - diagonal });
    }
    return points.reduce((best, point) => (progress(point) > progress(best) ? point : best));
  }
}

/** Gives a function that finds a point through which a short list of edits crosses a box. */
function createSplitter(xs: number[], ys: number[]) {
  const forward = new Frontier(xs.length, ys.length, -1);
  const backward = new Frontier(xs.length, ys.length, 2 ** 31 - 1);
  const costLimit = Math.max(roughRoot(xs.length + ys.length + 3), LEAST_COST_LIMIT);

  /** Extends each forward path by one edit. Gives the point where one meets a backward path. */
  function stepForward(box: Box, canMeet: boolean): Point | undefined {
    forward.widen(box);
    for (let diagonal = forward.high; diagonal >= forward.low; diagonal -= 2) {
      let x = Math.max(forward.get(diagonal - 1) + 1, forward.get(diagonal + 1));
      while (x < box.right && x - diagonal < box.bottom && xs[x] === ys[x - diagonal]) x++;
      forward.set(diagonal, x);
      if (canMeet && backward.has(diagonal) && backward.get(diagonal) <= x)
        return { x, y: x - diagonal };
    }
    return undefined;
  }

  function stepBackward(box: Box, canMeet: boolean): Point | undefined {
    backward.widen(box);
    for (let diagonal = backward.high; diagonal >= backward.low; diagonal -= 2) {
      let x = Math.min(backward.get(diagonal - 1), backward.get(diagonal + 1) - 1);
      while (x > box.left && x - diagonal > box.top && xs[x - 1] === ys[x - diagonal - 1]) x--;
      backward.set(diagonal, x);
      if (canMeet && forward.has(diagonal) && x <= forward.get(diagonal))
        return { x, y: x - diagonal };
    }
    return undefined;
  }

  /** The best split costs the square of the edits, so past the limit the longest path so far is taken. */
  function furthest({ left, right, top, bottom }: Box): Point {
    const fromStart = ({ x, y }: Point) => x + y - left - top;
    const fromEnd = ({ x, y }: Point) => right + bottom - x - y;
    const ahead = forward.best((x, diagonal) => Math.min(x, right, bottom + diagonal), fromStart);
    const behind = backward.best((x, diagonal) => Math.max(x, left, top + diagonal), fromEnd);
    return fromStart(ahead) > fromEnd(behind) ? ahead : behind;
  }

  return function split(box: Box): Point {
    forward.startAt(box.left, box.top);
    backward.startAt(box.right, box.bottom);
    const isOdd = (forward.low - backward.low) % 2 !== 0;
    for (let cost = 1; cost <= costLimit; cost++) {
      const meeting = stepForward(box, isOdd) ?? stepBackward(box, !isOdd);
      if (meeting) return meeting;
    }
    return furthest(box);
  };
}

/** Fills in `changed` on both sides. `idCount` is the number of different lines. */
export function markChanged(before: Side, after: Side, idCount: number): void {
  const whole = { left: 0, right: before.ids.length, top: 0, bottom: after.ids.length };
  const middle = withoutEqualEnds(whole, before.ids, after.ids);
  const oldRows = candidates(before, middle.left, middle.right, after, idCount);
  const newRows = candidates(after, middle.top, middle.bottom, before, idCount);
  const xs = oldRows.map((row) => before.ids[row] ?? 0);
  const ys = newRows.map((row) => after.ids[row] ?? 0);
  const split = createSplitter(xs, ys);
  const boxes: Box[] = [{ left: 0, right: xs.length, top: 0, bottom: ys.length }];
  for (let next = boxes.pop(); next; next = boxes.pop()) {
    const box = withoutEqualEnds(next, xs, ys);
    if (box.left === box.right || box.top === box.bottom) {
      for (const row of oldRows.slice(box.left, box.right)) before.changed[row] = 1;
      for (const row of newRows.slice(box.top, box.bottom)) after.changed[row] = 1;
    } else {
      const { x, y } = split(box);
      boxes.push({ ...box, right: x, bottom: y }, { ...box, left: x, top: y });
    }
  }
}
