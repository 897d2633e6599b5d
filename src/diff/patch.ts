import { applyPatch, parsePatch, reversePatch, type StructuredPatch } from "diff";
import type { FileChange } from "../appserver/items";
import { bytesOf, type Bytes } from "./bytes";
import { changedRuns, type Hunk } from "./lines";

export type Patch = StructuredPatch;

/** The change's diff, without the new name that Codex appends to the diff of a moved file. */
export const diffOf = ({ diff, kind }: FileChange): string =>
  kind.move_path ? diff.replace(/\n\nMoved to: .*$/, "") : diff;

/** Returns undefined if the diff is not well formed. */
export function parseDiff(diff: string): Patch | undefined {
  try {
    return parsePatch(bytesOf(diff))[0];
  } catch {
    return undefined;
  }
}

/**
 * Applies the patch, even if the lines that it expects have moved. Returns undefined if they are
 * gone.
 */
export function applied(content: Bytes, patch: Patch): Bytes | undefined {
  const result = applyPatch(content, patch, { autoConvertLineEndings: false });
  return result === false ? undefined : result;
}

/**
 * Takes the patch back, but only at the line numbers that it names, since a block elsewhere may
 * look the same. Returns undefined if the lines there differ.
 */
export function reverted(content: Bytes, patch: Patch): Bytes | undefined {
  const lines = content.split("\n");
  const isInPlace = patch.hunks.every(({ newStart, lines: body }) =>
    body
      .filter((line) => line[0] === " " || line[0] === "+")
      .every((line, index) => lines[newStart - 1 + index] === line.slice(1)),
  );
  return isInPlace ? applied(content, reversePatch(patch)) : undefined;
}

export const linesOf = (content: Bytes): Bytes[] => content.match(/[^\n]*\n|[^\n]+/g) ?? [];

const DIFF_MS = 5000;

/** The hunks between two contents. If comparing takes too long, the whole file is one hunk. */
export function hunksBetween(before: Bytes, after: Bytes): Hunk[] {
  const old = linesOf(before);
  const fresh = linesOf(after);
  const whole = { oldStart: 0, newStart: 0, oldCount: old.length, newCount: fresh.length };
  return changedRuns(old, fresh, DIFF_MS) ?? [whole];
}
