// What git's merge of a task into the user's files gives, and which lines are in the way.
import { join } from "node:path";
import { parentsOf, statOf, textOf } from "../checkpoints/disk";
import { displayLines } from "../diff/bytes";
import { changedRuns, type Hunk } from "../diff/lines";
import type { ContestedLines } from "./contract";
import type { Task } from "./project-tasks";
import { FOLDER, NESTED_REPOSITORY, type TreeChange, type Trees } from "./trees";

const SIGNED_FILES = 50;
const DIFF_MS = 200;
const LINK = "120000";
const MARKER = /^(<{7} YOURS|>{7} TASK)/m;

export interface Sides {
  base: string;
  yours: string;
  task: string;
}

export interface Merge {
  sides: Sides;
  /** Has markers where git found a conflict. */
  tree: string;
  /** From the user's files to `tree`. */
  changes: TreeChange[];
  /** New files besides `tree`: the task's side of each conflict that has no markers. */
  copies: TreeChange[];
  /** The paths in the user's checkout. */
  conflicts: string[];
  /** Those of the conflicts that no marker can stand for: an ignored file is where the task has a new one. */
  blocked: string[];
}

export const isFile = ({ before, after }: TreeChange): boolean =>
  [before, after].every((entry) => entry?.mode !== FOLDER && entry?.mode !== NESTED_REPOSITORY);

export const pathIn = (folder: string, name: string): string => join(folder, textOf(name));

/** A file, or the copy of one side that stands beside it. */
const withoutSide = (name: string) => name.replace(/~(YOURS|TASK)$/, "");

/** The task's Codex was asked to resolve these, and has left markers in them or a copy beside them. */
async function stillMarked({ record, project }: Task, changes: TreeChange[]): Promise<string[]> {
  const marked = new Set(record.marked);
  const files = changes.filter(
    (change) => isFile(change) && change.after && marked.has(withoutSide(change.name)),
  );
  const contents = await project.trees.read(files.flatMap(({ after }) => after?.blob ?? []));
  const hasMarker = (at: number) => MARKER.test(contents[at]?.toString("latin1") ?? "");
  return files
    .filter(({ name }, at) => !marked.has(name) || hasMarker(at))
    .map(({ name }) => withoutSide(name));
}

/** Git keeps only the user's side of a binary file or a link. The task's goes beside it. */
async function copiesOfTask(trees: Trees, tree: string, sides: Sides, unmarked: Set<string>) {
  const differing = unmarked.size > 0 ? await trees.changes(tree, sides.task) : [];
  return differing
    .filter((change) => isFile(change) && change.after && unmarked.has(change.name))
    .map(({ name, after }): TreeChange => ({ name: `${name}~TASK`, after }));
}

/** The names of new files in place of a link's files. Through that link, the disk shows others. */
export function behindLinks(changes: TreeChange[]): Set<string> {
  const links = changes.filter(({ before, after }) => before?.mode === LINK && !after);
  const gone = new Set(links.map(({ name }) => `/${name}`));
  const names = gone.size > 0 ? changes.map(({ name }) => name) : [];
  return new Set(names.filter((name) => parentsOf(`/${name}`).some((each) => gone.has(each))));
}

export async function mergeOf(task: Task, sides: Sides): Promise<Merge> {
  const { trees } = task.project;
  const { checkout } = task.record;
  const { tree, conflicts } = await trees.merge(checkout, sides);
  const changes = await trees.changes(sides.yours, tree);
  const unmarked = new Set(conflicts);
  for (const { name } of changes) unmarked.delete(withoutSide(name));
  const copies = await copiesOfTask(trees, tree, sides, unmarked);
  const hidden = behindLinks(changes);
  const blocked = changes
    .filter((change) => isFile(change) && !change.before && !hidden.has(change.name))
    .map(({ name }) => pathIn(checkout, name))
    .filter((path) => statOf(path)?.isDirectory() === false);
  const names = [...conflicts, ...(await stillMarked(task, changes))];
  const paths = new Set([...names.map((name) => pathIn(checkout, name)), ...blocked]);
  return { sides, tree, changes, copies, blocked, conflicts: [...paths].sort() };
}

/** Git takes changes on neighbouring lines for a conflict too. */
const touches = (a: Hunk, b: Hunk) =>
  a.oldStart <= b.oldStart + b.oldCount && b.oldStart <= a.oldStart + a.oldCount;

async function linesOfBlobs(trees: Trees, blobs: (string | undefined)[]): Promise<string[][]> {
  const contents = await trees.read(blobs.filter((blob) => blob !== undefined));
  return blobs.map((blob) => (blob ? displayLines(contents.shift()?.toString("latin1")) : []));
}

/** `work` is the task's changes from its base. */
export async function contestedLines(task: Task, merge: Merge, work: TreeChange[]) {
  const { trees } = task.project;
  const conflicts = new Set(merge.conflicts.slice(0, SIGNED_FILES));
  const own = conflicts.size > 0 ? await trees.changes(merge.sides.base, merge.sides.yours) : [];
  const theirs = new Map(work.filter(isFile).map((change) => [change.name, change]));
  const contested: ContestedLines[] = [];
  for (const { name, before, after } of own.filter(isFile)) {
    const path = pathIn(task.record.checkout, name);
    const other = theirs.get(name);
    if (!conflicts.has(path) || !after || !other) continue;
    const blobs = [before?.blob, after.blob, other.after?.blob];
    const [base = [], yours = [], ofTask = []] = await linesOfBlobs(trees, blobs);
    const taskHunks = changedRuns(base, ofTask, DIFF_MS) ?? [];
    for (const hunk of changedRuns(base, yours, DIFF_MS) ?? []) {
      if (!taskHunks.some((each) => touches(hunk, each))) continue;
      const first = Math.min(hunk.newStart + 1, yours.length);
      contested.push({ path, first, last: Math.max(first, hunk.newStart + hunk.newCount) });
    }
  }
  return contested;
}
