// A task's work that has not landed, as hunks to read in one buffer.
import { counted } from "../base/counted";
import { fail, OK, type Outcome } from "../base/outcome";
import { displayLines } from "../diff/bytes";
import { changedRuns } from "../diff/lines";
import { labelOf } from "../diff/preview";
import type { Editor } from "../editor/editor";
import type { SheetFile, SheetHunk } from "../hunks/contract";
import { decode } from "../hunks/text";
import { changesLua } from "./contract";
import { isFile, pathIn } from "./merge";
import type { Task } from "./project-tasks";
import { baseOf } from "./records";
import type { TreeChange } from "./trees";

const CONTEXT = 2;
const MOST_LINES_OF_HUNK = 200;
/** Neovim decodes all the lines in one go. Past this many, files have only their counts. */
const MOST_LINES = 20_000;
const DIFF_MS = 500;

/** Nothing for a binary or very large file. */
function linesOf(content: Buffer | undefined): string[] | undefined {
  if (!content?.length) return [];
  return decode(content) && displayLines(content.toString("latin1"));
}

function hunksOf(before: string[], after: string[]): SheetHunk[] {
  const whole = { oldStart: 0, oldCount: before.length, newStart: 0, newCount: after.length };
  const runs = changedRuns(before, after, DIFF_MS) ?? [whole];
  const cut = (lines: string[], start: number, count: number) =>
    lines.slice(start, start + Math.min(count, MOST_LINES_OF_HUNK));
  return runs.map(({ oldStart, oldCount, newStart, newCount }, index) => {
    const previous = runs[index - 1];
    const from = Math.max(newStart - CONTEXT, previous ? previous.newStart + previous.newCount : 0);
    const end = newStart + newCount;
    return {
      id: String(index),
      line: newStart + 1,
      above: after.slice(from, newStart),
      old: cut(before, oldStart, oldCount),
      old_count: oldCount,
      new: cut(after, newStart, newCount),
      new_count: newCount,
      below: after.slice(end, Math.min(end + CONTEXT, runs[index + 1]?.newStart ?? Infinity)),
    };
  });
}

function notesOn({ before, after }: TreeChange, movedFrom: string | undefined): string[] {
  if (!before) return ["new"];
  if (!after) return ["deleted"];
  const notes = movedFrom === undefined ? [] : [`renamed from ${movedFrom}`];
  if (before.mode !== after.mode)
    notes.push(`mode ${before.mode.slice(3)} → ${after.mode.slice(3)}`);
  return notes;
}

export async function showDiffs(editor: Editor, task: Task): Promise<Outcome> {
  const { trees } = task.project;
  const { id, name, tree, checkout, worktree, root } = task.record;
  const base = baseOf(task.record)?.tree;
  if (!base || !tree || base === tree) return fail(`${name} has no changes that have yet to land.`);
  const [all, renames] = await Promise.all([trees.changes(base, tree), trees.renames(base, tree)]);
  const byName = new Map(all.filter(isFile).map((change) => [change.name, change]));
  for (const [to, from] of renames) {
    const moved = byName.get(to);
    if (moved) moved.before = byName.get(from)?.before;
    byName.delete(from);
  }
  const changes = [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  const entries = changes.flatMap(({ before, after }) => [before, after]);
  const contents = (await trees.read(entries.flatMap((entry) => entry?.blob ?? []))).values();
  const conflicts = new Set(task.outlook?.conflicts);
  const labelFor = (each: string) => labelOf(root, pathIn(worktree, each));
  let room = MOST_LINES;

  const files = changes.map((change): SheetFile => {
    const before = linesOf(change.before && contents.next().value);
    const after = linesOf(change.after && contents.next().value);
    const hunks = before && after ? hunksOf(before, after) : [];
    const from = renames.get(change.name);
    const notes = notesOn(change, from && labelFor(from));
    if (!before || !after) notes.push("binary");
    if (conflicts.has(pathIn(checkout, change.name))) notes.push("conflicts with yours");
    const shown: SheetHunk[] = [];
    for (const hunk of change.after ? hunks : []) {
      room -= hunk.old.length + hunk.new.length + 2 * CONTEXT;
      if (room > 0) shown.push(hunk);
    }
    return {
      path: pathIn(worktree, change.name),
      label: labelFor(change.name),
      note: notes.join(", ") || undefined,
      added: hunks.reduce((sum, hunk) => sum + hunk.new_count, 0),
      removed: hunks.reduce((sum, hunk) => sum + hunk.old_count, 0),
      hunks: shown,
      more_hunks: change.after ? hunks.length - shown.length : 0,
    };
  });
  const title = `Task ${name}: ${counted(files.length, "file")}`;
  await editor.module(changesLua).show({ id, title, files });
  return OK;
}
