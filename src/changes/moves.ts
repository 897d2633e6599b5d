// Which of a work's deleted and new files are the two ends of a move.
import type {
  CheckpointStore,
  FileChange,
  FileState,
  Move,
  MovingChanges,
} from "../checkpoints/types";
import { pathsOf } from "./entries";

/** The files that the steps, taken together, delete and make. */
function endsOf(steps: FileChange[]) {
  const first = new Map(steps.toReversed().map(({ path, before }) => [path, before]));
  const last = new Map(steps.map(({ path, after }) => [path, after]));
  const deleted = new Map<string, FileState>();
  const made = new Map<string, FileState>();
  for (const [path, after] of last) {
    const before = first.get(path);
    if (before && !after) deleted.set(path, before);
    if (after && !before) made.set(path, after);
  }
  return { deleted, made };
}

/** Takes the two ends of each move out of `ends`. Gives the moves that had both there. */
function claim(moves: Move[], { deleted, made }: ReturnType<typeof endsOf>): Move[] {
  const whole: Move[] = [];
  for (const move of moves) {
    if (!deleted.has(move.from) || !made.has(move.to)) continue;
    deleted.delete(move.from);
    made.delete(move.to);
    whole.push(move);
  }
  return whole;
}

/** Those of `moves` whose old name the steps delete, and whose new name they make. */
export const movesMadeBy = (steps: FileChange[], moves: Move[]): Move[] =>
  claim(moves, endsOf(steps));

/** How many files the steps change. A moved file counts once. */
export const fileCountOf = ({ steps, moves }: MovingChanges): number =>
  pathsOf({ steps }).length - movesMadeBy(steps, moves).length;

/** The `known` moves, and those that git finds among the other files. */
export async function movesIn(store: CheckpointStore, steps: FileChange[], known: Move[] = []) {
  const ends = endsOf(steps);
  claim(known, ends);
  if (ends.deleted.size === 0 || ends.made.size === 0) return known;
  const found = await store.movesBetween(ends.deleted, ends.made);
  return found.ok ? [...known, ...found.value] : known;
}
