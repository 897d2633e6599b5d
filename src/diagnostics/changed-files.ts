// Which files, and which of their lines, a patch or a command wrote.
import { statSync } from "node:fs";
import type { FileChange } from "../appserver/items";
import { realPath } from "../base/paths";
import type { CheckpointStore, FileChange as Recorded, FileState } from "../checkpoints/types";
import { displayLines } from "../diff/bytes";
import { changedRuns } from "../diff/lines";
import { diffOf, parseDiff } from "../diff/patch";
import type { ChangedFile } from "./contract";

const DIFF_MS = 100;
const MAX_BYTES = 1024 * 1024;

export interface Change extends ChangedFile {
  /** The lines that are new, counted from 1. */
  lines: { line: number; text: string }[];
  movedFrom?: string;
}

const numbered = (lines: string[], first = 1) =>
  lines.map((text, index) => ({ line: first + index, text }));

export function changesOfPatch(change: FileChange): Change[] {
  const path = realPath(change.path);
  const { type, move_path } = change.kind;
  const gone: Change = { path, kind: "deleted", lines: [] };
  if (type === "delete") return [gone];
  if (type === "add") return [{ path, kind: "created", lines: numbered(change.diff.split("\n")) }];
  const lines = (parseDiff(diffOf(change))?.hunks ?? []).flatMap((hunk) =>
    numbered(
      hunk.lines.filter((line) => line[0] === " " || line[0] === "+"),
      hunk.newStart,
    )
      .filter(({ text }) => text[0] === "+")
      .map(({ line, text }) => ({ line, text: displayLines(text.slice(1).trimEnd()).join() })),
  );
  return move_path
    ? [gone, { path: realPath(move_path), kind: "created", lines, movedFrom: path }]
    : [{ path, kind: "changed", lines }];
}

function statOf(path: string) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** When the file was last written or renamed. Gives nothing if the file is gone. */
export const changeTimeOf = (path: string) => statOf(path)?.ctimeMs;

export async function changeBetween(
  store: Pick<CheckpointStore, "read">,
  { path, before, after }: Recorded,
  all: Recorded[],
): Promise<Change> {
  if (!after) return { path, kind: "deleted", lines: [] };
  const kind = before ? "changed" : "created";
  const isMoved = !before && all.some((each) => !each.after && each.before?.blob === after.blob);
  if (isMoved || (statOf(path)?.size ?? 0) > MAX_BYTES) return { path, kind, lines: [] };
  async function linesOf(state: FileState | undefined) {
    if (!state) return [];
    const content = await store.read(state);
    return content.ok ? displayLines(content.value.toString("latin1")) : undefined;
  }
  const [old, now] = await Promise.all([linesOf(before), linesOf(after)]);
  if (!old || !now) return { path, kind, lines: [] };
  const lines = (changedRuns(old, now, DIFF_MS) ?? []).flatMap(({ newStart, newCount }) =>
    numbered(now.slice(newStart, newStart + newCount), newStart + 1),
  );
  return { path, kind, lines };
}
