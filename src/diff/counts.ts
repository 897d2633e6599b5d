// How many lines changed in which files.
import type { FileChange } from "../appserver/items";
import { diffOf, linesOf } from "./patch";

export interface FileCount {
  path: string;
  added: number;
  removed: number;
  movedFrom?: string;
  /** What the counts do not say, such as `new` or `binary`. */
  note?: string;
  /** An undo leaves the file as it is. */
  isUnrecorded?: boolean;
}

export interface TurnSummary {
  files: FileCount[];
  isUndone: boolean;
}

/** Tells which files each recorded turn changed. */
export interface TurnSummaries {
  /** The summaries by turn id. A turn that has no record is left out. */
  of(root: string, turnIds: string[]): Promise<Map<string, TurnSummary>>;
  /** Calls `listener` when a turn is recorded, undone or redone. */
  onChange(listener: (turnId: string) => void): void;
}

export function countOf(change: FileChange): FileCount {
  const { path, kind, diff } = change;
  if (kind.type === "add") return { path, added: linesOf(diff).length, removed: 0, note: "new" };
  if (kind.type === "delete")
    return { path, added: 0, removed: linesOf(diff).length, note: "deleted" };
  const count = (sign: RegExp) => diffOf(change).match(sign)?.length ?? 0;
  const lines = { added: count(/(?:^|\n)\+/g), removed: count(/(?:^|\n)-/g) };
  return kind.move_path ? { ...lines, path: kind.move_path, movedFrom: path } : { ...lines, path };
}

/** Sums the patches into one entry for each file. A line that two patches changed counts twice. */
export function countPatches(changes: FileChange[]): FileCount[] {
  const files = new Map<string, FileCount>();
  for (const change of changes) {
    const count = countOf(change);
    const earlier = files.get(change.path);
    files.delete(change.path);
    if (earlier?.note === "new" && count.note === "deleted") continue;
    const isReplaced = earlier?.note === "deleted";
    files.set(count.path, {
      path: count.path,
      added: count.added + (earlier?.added ?? 0),
      removed: count.removed + (earlier?.removed ?? 0),
      movedFrom: earlier?.note === "new" ? undefined : (earlier?.movedFrom ?? count.movedFrom),
      note: isReplaced ? undefined : (count.note ?? earlier?.note),
    });
  }
  return [...files.values()];
}
