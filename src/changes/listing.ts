// A turn's changes as quickfix entries and diffs.
import type { CheckpointStore, FileChange, FileState } from "../checkpoints/types";
import { limits } from "../config/limits";
import { displayLines, type Bytes } from "../diff/bytes";
import { codecOf, isBinary } from "../diff/merge";
import { hunksBetween } from "../diff/patch";
import { labelOf, TOO_LARGE } from "../diff/preview";
import type { Listing } from "./contract";
import { pathsOf, type TurnEntry } from "./entries";
import { contentOf, isLink } from "./patch-changes";
import { unrecordedIn } from "./wording";

const PREVIEW_CHARS = 100;
/** Past either limit, files are listed without their diffs. */
const SHOWN_BYTES = 16 * 2 ** 20;
const SHOWN_FILES = 500;

/** A file of a turn. Unless it `isStuck`, `after` is the file as it is now. */
export interface ShownChange extends FileChange {
  movedFrom?: string;
  /** A later edit touches the same lines, so the sides are those of the turn itself. */
  isStuck?: boolean;
}

/** Sorted by path, with the two ends of a move as one change. */
export function withMoves(all: ShownChange[], moves: TurnEntry["moves"]): ShownChange[] {
  const changes = new Map(all.map((change) => [change.path, change]));
  for (const { from, to } of moves) {
    const old = changes.get(from);
    const fresh = changes.get(to);
    if (!old || old.after || !fresh || fresh.before) continue;
    changes.set(to, { ...fresh, before: old.before, movedFrom: from });
    changes.delete(from);
  }
  return [...changes.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

const permissionsOf = ({ mode }: FileState) => (mode & 0o7777).toString(8);

/** What the lines of a diff do not show, as in "added, link". */
function noteOn(root: string, { before, after, movedFrom, isStuck }: ShownChange): string {
  const notes: string[] = [];
  if (!before) notes.push("added");
  else if (!after) notes.push("deleted");
  else if (movedFrom) notes.push(`moved from ${labelOf(root, movedFrom)}`);
  if ([before, after].some((state) => state && isLink(state))) {
    notes.push("link");
  } else if (before && after && before.mode !== after.mode) {
    notes.push(`mode ${permissionsOf(before)} → ${permissionsOf(after)}`);
  }
  if (isStuck) notes.push("edited since");
  return notes.join(", ");
}

/** Both sides as text in which "\n" ends the lines, or why they cannot be shown. */
export async function textsOf(store: CheckpointStore, { before, after }: FileChange) {
  const old = await contentOf(store, before);
  const fresh = await contentOf(store, after);
  if (!old.ok || !fresh.ok) return "its recorded copy is gone";
  const sides: [Bytes, Bytes] = [old.value ?? "", fresh.value ?? ""];
  if (sides.some((side) => side.length > limits.diff_bytes)) return TOO_LARGE;
  if (sides.some(isBinary)) return "binary";
  const codec = codecOf(...sides);
  return { sides, codec, before: codec.read(sides[0]), after: codec.read(sides[1]) };
}

export async function listingOf(
  store: CheckpointStore,
  turn: TurnEntry,
  changes: ShownChange[],
): Promise<Listing> {
  const root = turn.folder;
  const left = new Set(changes.flatMap(({ path, movedFrom }) => [path, movedFrom]));
  const gone = pathsOf(turn).filter((path) => !left.has(path));
  const reverted = gone.slice(0, SHOWN_FILES).map((path) => labelOf(root, path));
  const listing: Listing = { root, files: [], reverted, entries: [] };
  let bytes = 0;
  for (const change of changes) {
    const { path } = change;
    const add = (lnum: number, text: string) =>
      listing.entries.push({ filename: path, lnum, text });
    const note = noteOn(root, change);
    // The entry of a link names no file, since Neovim would open the link's target.
    if (change.after && isLink(change.after)) {
      listing.entries.push({ text: `${labelOf(root, path)}: ${note}` });
      continue;
    }
    const hasRoom = bytes < SHOWN_BYTES && listing.files.length < SHOWN_FILES;
    const texts = hasRoom ? await textsOf(store, change) : "too many changes to show";
    if (typeof texts === "string") {
      add(1, [note || "changed", texts].join(", "));
      continue;
    }
    bytes += texts.before.length + texts.after.length;
    const before = displayLines(texts.sides[0]);
    const after = displayLines(texts.sides[1]);
    const hunks = hunksBetween(texts.before, texts.after);
    const added = hunks.reduce((sum, hunk) => sum + hunk.newCount, 0);
    const removed = hunks.reduce((sum, hunk) => sum + hunk.oldCount, 0);
    const label = `${labelOf(root, path)} +${added} -${removed}${note && ` (${note})`}`;
    listing.files.push({ path, label, before, after });
    if (note) add(1, note);
    if (!change.before || !change.after) continue;
    for (const hunk of hunks) {
      const line = hunk.newCount > 0 ? after[hunk.newStart] : before[hunk.oldStart];
      const text = `+${hunk.newCount} -${hunk.oldCount} ${line?.trim().slice(0, PREVIEW_CHARS) ?? ""}`;
      add(Math.min(hunk.newStart + 1, after.length), text);
    }
  }
  for (const { path, why } of unrecordedIn([turn])) {
    listing.entries.push({ filename: path, lnum: 1, text: `not recorded: ${why}` });
  }
  if (turn.hasOnlyPatches) listing.entries.push({ text: "What commands did was not recorded." });
  return listing;
}
