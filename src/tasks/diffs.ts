// A task's work that has not landed, as diffs in buffers that belong to no file.
import { fail, OK, type Outcome } from "../base/outcome";
import { counted } from "../changes/wording";
import { limits } from "../config/limits";
import { displayLines } from "../diff/bytes";
import { labelOf } from "../diff/preview";
import type { FileView } from "../editor/contract";
import type { Editor } from "../editor/editor";
import { decode } from "../hunks/text";
import { changesLua } from "./contract";
import { isFile, pathIn } from "./merge";
import type { Task } from "./project-tasks";
import { baseOf } from "./records";
import type { TreeChange } from "./trees";

const SHOWN_FILES = 500;

function linesOf(content: Buffer | undefined): string[] {
  if (content && (content.length > limits.diff_bytes || !decode(content))) {
    return [`(${counted(content.length, "byte")} that cannot be shown)`];
  }
  return displayLines(content?.toString("latin1"));
}

function noteOn({ before, after }: TreeChange): string {
  if (!before) return " (added)";
  if (!after) return " (deleted)";
  return before.mode === after.mode ? "" : ` (mode ${before.mode} → ${after.mode})`;
}

export async function showDiffs(editor: Editor, task: Task): Promise<Outcome> {
  const { trees } = task.project;
  const { id, name, tree, checkout, origin } = task.record;
  const base = baseOf(task.record)?.tree;
  const all = base && tree ? (await trees.changes(base, tree)).filter(isFile) : [];
  if (all.length === 0) return fail(`${name} has no changes that have yet to land.`);
  const shown = all.slice(0, SHOWN_FILES);
  const entries = shown.flatMap(({ before, after }) => [before, after]);
  const contents = (await trees.read(entries.flatMap((entry) => entry?.blob ?? []))).values();
  const files = shown.map((change): FileView => {
    const path = pathIn(checkout, change.name);
    const conflict = task.outlook?.conflicts.includes(path) ? " (conflicts with yours)" : "";
    return {
      path,
      label: labelOf(origin, path) + noteOn(change) + conflict,
      before: linesOf(change.before && contents.next().value),
      after: linesOf(change.after && contents.next().value),
    };
  });
  const lines =
    all.length > shown.length ? [`The first ${SHOWN_FILES} of ${all.length} files.`] : [];
  await editor.module(changesLua).show({ id, title: `Task ${name}`, lines, files });
  return OK;
}
