// Which files, and which of their lines, a patch or a command wrote.
import { statSync } from "node:fs";
import { parse } from "node:path";
import type { FileChange } from "../appserver/items";
import { realPath } from "../base/paths";
import type { CommandChanges, FileState } from "../checkpoints/types";
import { displayLines, readBytes } from "../diff/bytes";
import { changedRuns } from "../diff/lines";
import { diffOf, parseDiff } from "../diff/patch";
import type { LineSpan, WrittenFile } from "./contract";

const DIFF_MS = 100;
const MAX_BYTES = 1024 * 1024;
/** A new file is a deleted one under another name if they share this much of their lines, as in git. */
const MOVED_SHARE = 0.5;

export interface Change extends WrittenFile {
  /** The lines that are new, counted from 1. */
  lines: { line: number; text: string }[];
  /** Where lines were added or removed, in a file that was there before. */
  spans?: LineSpan[];
  /** Names that the file no longer has. If the file itself is gone, its own name. */
  goneNames?: string[];
  movedFrom?: string;
}

const numbered = (lines: string[], first = 1) =>
  lines.map((text, index) => ({ line: first + index, text }));

function statOf(path: string) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

const isLarge = (path: string) => (statOf(path)?.size ?? 0) > MAX_BYTES;

/** When the file was last written or renamed. Gives nothing if the file is gone. */
export const changeTimeOf = (path: string) => statOf(path)?.ctimeMs;

export const namesIn = (text: string): string[] => text.match(/[\p{L}_][\p{L}\p{N}_]+/gu) ?? [];

function namesGone(removed: string[], now: string[]): string[] {
  const remaining = new Set(namesIn(now.join("\n")));
  return [...new Set(namesIn(removed.join("\n")))].filter((name) => !remaining.has(name));
}

const deletionOf = (path: string): Change => ({
  path,
  kind: "deleted",
  lines: [],
  goneNames: [parse(path).name],
});

export function changesOfPatch(change: FileChange): Change[] {
  const { type, move_path } = change.kind;
  const from = realPath(change.path);
  const path = move_path ? realPath(move_path) : from;
  if (type === "delete") return [deletionOf(path)];
  if (type === "add") return [{ path, kind: "created", lines: numbered(change.diff.split("\n")) }];
  const lines: Change["lines"] = [];
  const spans: LineSpan[] = [];
  const removed: string[] = [];
  for (const hunk of parseDiff(diffOf(change))?.hunks ?? []) {
    let line = hunk.newStart;
    for (const row of hunk.lines) {
      const text = displayLines(row.slice(1).trimEnd()).join();
      if (row[0] === "-") removed.push(text);
      if (row[0] === "+") lines.push({ line, text });
      if (row[0] === "-" || row[0] === "+") spans.push({ first: line, last: line });
      if (row[0] === " " || row[0] === "+") line++;
    }
  }
  const canRead = removed.length > 0 && !isLarge(path);
  const goneNames = canRead ? namesGone(removed, displayLines(readBytes(path))) : [];
  return move_path
    ? [deletionOf(from), { path, kind: "created", lines, spans, goneNames, movedFrom: from }]
    : [{ path, kind: "changed", lines, spans, goneNames }];
}

function differenceOf(old: string[], now: string[]): Pick<Change, "lines" | "spans" | "goneNames"> {
  const runs = changedRuns(old, now, DIFF_MS) ?? [];
  const removed = runs.flatMap(({ oldStart, oldCount }) =>
    old.slice(oldStart, oldStart + oldCount),
  );
  return {
    lines: runs.flatMap(({ newStart, newCount }) =>
      numbered(now.slice(newStart, newStart + newCount), newStart + 1),
    ),
    spans: runs.map(({ newStart, newCount }) => ({
      first: newStart + 1,
      last: newStart + Math.max(newCount, 1),
    })),
    goneNames: namesGone(removed, now),
  };
}

interface Deleted {
  path: string;
  lines: string[];
  distinct: Set<string>;
}

/** The deleted file that has most in common with a new one, if they have enough. */
function originOf(lines: string[], deleted: Deleted[]): Deleted | undefined {
  const distinct = [...new Set(lines)];
  let origin: Deleted | undefined;
  let bestShare = MOVED_SHARE;
  for (const each of deleted) {
    const shared = distinct.filter((line) => each.distinct.has(line)).length;
    const share = shared / Math.max(distinct.length, each.distinct.size);
    if (share < bestShare) continue;
    origin = each;
    bestShare = share;
  }
  return origin;
}

export async function changesOfCommand({ store, files, late }: CommandChanges): Promise<Change[]> {
  async function linesOf(state: FileState): Promise<string[] | undefined> {
    const content = await store.read(state);
    if (!content.ok || content.value.length > MAX_BYTES) return undefined;
    return displayLines(content.value.toString("latin1"));
  }

  const deleted: Deleted[] = [];
  const hasNewFile = files.some(({ before }) => !before);
  for (const { path, before, after } of hasNewFile ? files : []) {
    const lines = before && !after && (await linesOf(before));
    if (lines) deleted.push({ path, lines, distinct: new Set(lines) });
  }

  const changes = files.map(async ({ path, before, after }): Promise<Change> => {
    if (!after) return deletionOf(path);
    const kind = before ? "changed" : "created";
    if (isLarge(path)) return { path, kind, lines: [] };
    const [old, now] = await Promise.all([before && linesOf(before), linesOf(after)]);
    if (!now || (before && !old)) return { path, kind, lines: [] };
    if (old) return { path, kind, ...differenceOf(old, now) };
    const origin = originOf(now, deleted);
    if (!origin) return { path, kind, lines: numbered(now) };
    return { path, kind, movedFrom: origin.path, ...differenceOf(origin.lines, now) };
  });
  // What these files held before is not known, so none of their lines counts as Codex's.
  const unknown = late.map((path): Change => ({
    path,
    kind: statOf(path) ? "changed" : "deleted",
    lines: [],
  }));
  return [...unknown, ...(await Promise.all(changes))];
}
