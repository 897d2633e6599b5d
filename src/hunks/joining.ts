// Makes one entry from a file's earlier hunks and a new change, and remembers which lines are the
// user's.
import type { FileState } from "../checkpoints/types";
import type { Comparer } from "./comparer";
import { textOf, type Content } from "./content";
import type { Place } from "./places";
import type { Entry } from "./records";

const linesIn = (content: Content | undefined) => textOf(content)?.lines ?? [];

export const idsOf = (hunks: { id: string }[]) => hunks.map(({ id }) => id);
export const ownLinesOf = (places: Place[]) => places.flatMap(({ own }) => own ?? []);

/** Notes in each hunk which of its lines are among `own`. */
function markOwn(entry: Entry, lines: string[], own: string[]): void {
  const isOwn = new Set(own.map((line) => line.trim()));
  for (const hunk of entry.hunks) {
    const inHunk = lines.slice(hunk.row, hunk.row + hunk.count);
    const found = inHunk.filter((line) => isOwn.has(line.trim()));
    if (found.length > 0) hunk.own = found;
  }
}

interface Joining {
  path: string;
  last: Entry | undefined;
  before: Content | undefined;
  after: FileState | undefined;
  /** Lines of `after` that the user wrote, though `before` lacks them. */
  own?: string[];
  /** The name of `before`. A rename among the joined hunks of `last` goes further back. */
  oldPath?: string;
}

/**
 * Merges the hunks of `last` that `before` still has with the change from `before` to `after`. A
 * hunk is not merged if the change has removed or rewritten the user's lines in it. Its lines then
 * count as old text, so that a revert gives the user's lines back.
 */
export async function join(comparer: Comparer, change: Joining) {
  const { path, last, before, after, own = [] } = change;
  const places = last ? await comparer.placesIn(last, before) : [];
  const hasOwn = own.length > 0 || places.some((place) => place.own);
  const lines = hasOwn ? linesIn(await comparer.read(after)) : [];
  const surviving = new Set(lines.map((line) => line.trim()));
  const joining = places.filter((place) =>
    (place.own ?? []).every((line) => surviving.has(line.trim())),
  );
  const joinedIds = idsOf(joining);
  const reference = last ? await comparer.without(last, before, places, joinedIds) : before;
  const joinedPath = joining.length > 0 ? last?.oldPath : undefined;
  const entry = await comparer.entryOf(path, reference, after, joinedPath ?? change.oldPath);
  if (entry && joining.length > 0) entry.madeFolders = last?.madeFolders;
  if (entry && hasOwn) markOwn(entry, lines, [...own, ...ownLinesOf(joining)]);
  return { entry, joinedIds };
}
