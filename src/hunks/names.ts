// Gives renamed files their old names back, once their last hunks are reverted.
import type { FileChange, Move } from "../checkpoints/types";

/** By path: what a revert does there. A file that it leaves alone has the same two sides. */
export type Writes = Map<string, FileChange>;

/** Those of `moves` whose old name is free, is freed by the same revert, or has that very content. */
function possibleAmong(moves: Move[], writes: Writes): Move[] {
  const leaving = new Set(moves.map(({ from }) => from));
  const taken = new Set<string>();
  const possible: Move[] = [];
  for (const move of moves) {
    const there = writes.get(move.to)?.after;
    const isCopy = there?.blob === writes.get(move.from)?.after?.blob;
    if ((!there || isCopy || leaving.has(move.to)) && !taken.has(move.to)) possible.push(move);
    taken.add(move.to);
  }
  // A file that cannot move stays in the way of the one that wants its name.
  return possible.length < moves.length ? possibleAmong(possible, writes) : possible;
}

/** Makes the moves that are possible part of `writes`, which has both ends of each. Gives those. */
export function moveBack(moves: Move[], writes: Writes): Move[] {
  const possible = possibleAmong(moves, writes);
  const arrivals = possible.map(({ from, to }) => ({ path: to, after: writes.get(from)?.after }));
  const departures = possible.map(({ from }) => ({ path: from, after: undefined }));
  for (const { path, after } of [...departures, ...arrivals]) {
    writes.set(path, { path, before: writes.get(path)?.before, after });
  }
  return possible;
}
