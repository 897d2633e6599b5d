import { applyPatch, parsePatch, reversePatch, structuredPatch, type StructuredPatch } from "diff";
import type { FileChange } from "../appserver/items";
import { bytesOf, type Bytes } from "./bytes";

export type Patch = StructuredPatch;

const DIFF_MS = 5000;

/** Codex appends the new name of a moved file to its diff. */
export const diffOf = ({ diff, kind }: FileChange): string =>
  kind.move_path ? diff.replace(/\n\nMoved to: .*$/, "") : diff;

/** Nothing, for a diff that is not well formed. */
export function parseDiff(diff: string): Patch | undefined {
  try {
    return parsePatch(bytesOf(diff))[0];
  } catch {
    return undefined;
  }
}

/** Nothing, if the lines that the patch expects are gone. They may have moved. */
export function applied(content: Bytes, patch: Patch): Bytes | undefined {
  const result = applyPatch(content, patch, { autoConvertLineEndings: false });
  return result === false ? undefined : result;
}

/** Only at the very lines that the patch names: a block elsewhere may look just the same. */
export function reverted(content: Bytes, patch: Patch): Bytes | undefined {
  const lines = content.split("\n");
  const isInPlace = patch.hunks.every(({ newStart, lines: body }) =>
    body
      .filter((line) => line[0] === " " || line[0] === "+")
      .every((line, index) => lines[newStart - 1 + index] === line.slice(1)),
  );
  return isInPlace ? applied(content, reversePatch(patch)) : undefined;
}

/** Nothing, if the two are too different to compare in reasonable time. */
const patchBetween = (before: Bytes, after: Bytes): Patch | undefined =>
  structuredPatch("", "", before, after, undefined, undefined, { context: 0, timeout: DIFF_MS });

/** A run of changed lines. Starts count from 0. */
export interface Hunk {
  oldStart: number;
  oldCount: number;
  newStart: number;
  newCount: number;
}

export const linesOf = (content: Bytes): Bytes[] => content.match(/[^\n]*\n|[^\n]+/g) ?? [];

export function hunksBetween(before: Bytes, after: Bytes): Hunk[] {
  const whole = { oldStart: 1, newStart: 1, oldLines: Infinity, newLines: Infinity };
  return (patchBetween(before, after)?.hunks ?? [whole]).map((hunk) => ({
    oldStart: hunk.oldStart - 1,
    oldCount: hunk.oldLines,
    newStart: hunk.newStart - 1,
    newCount: hunk.newLines,
  }));
}

export function withoutHunk(before: Bytes, after: Bytes, hunk: Hunk): Bytes {
  const lines = linesOf(after);
  return [
    ...lines.slice(0, hunk.newStart),
    ...linesOf(before).slice(hunk.oldStart, hunk.oldStart + hunk.oldCount),
    ...lines.slice(hunk.newStart + hunk.newCount),
  ].join("");
}
