// Turns the difference between two trees into work that a checkpoint store applies whole, or not at all.
import { isUtf8 } from "node:buffer";
import { constants } from "node:fs";
import type { Work } from "../changes/entries";
import { fail, succeed, type Result } from "../base/outcome";
import { isLink } from "../checkpoints/blobs";
import { statOf } from "../checkpoints/disk";
import type { CheckpointStore, FileChange, FileState } from "../checkpoints/types";
import { behindLinks, isFile, pathIn } from "./merge";
import { FOLDER, NESTED_REPOSITORY, type TreeChange, type Trees } from "./trees";

export type TreeWork = Pick<Work, "steps" | "madeFolders" | "removedFolders">;

/** Git knows only whether a file is executable, so the rest of the user's permissions stay. */
function modeAfter({ before, after }: TreeChange, old: FileState | undefined): number {
  const mode = parseInt(after?.mode ?? "0", 8);
  if (isLink(mode)) return constants.S_IFLNK | 0o777;
  if (!old || isLink(old.mode)) return mode;
  if (before?.mode === after?.mode) return old.mode;
  const whereReadable = (old.mode & 0o444) >> 2;
  return mode & 0o100 ? old.mode | whereReadable : old.mode & ~0o111;
}

/** No tree holds the files of a repository that a task has made or cloned. */
export const nestedRepositoriesIn = (folder: string, changes: TreeChange[]): string[] =>
  changes
    .filter(({ after }) => after?.mode === NESTED_REPOSITORY)
    .map(({ name }) => pathIn(folder, name));

export async function workOf(
  changes: TreeChange[],
  { trees, store, folder }: { trees: Trees; store: CheckpointStore; folder: string },
): Promise<Result<TreeWork>> {
  const files = changes.filter(isFile);
  const oddName = files.find(({ name }) => !isUtf8(Buffer.from(name, "latin1")))?.name;
  if (oddName)
    return fail(`The name of ${pathIn(folder, oddName)} is not UTF-8. Rename that file.`);
  const [captured, contents] = await Promise.all([
    store.captureAll(files.map(({ name }) => pathIn(folder, name))),
    trees.read(files.flatMap(({ after }) => after?.blob ?? [])),
  ]);

  const hidden = behindLinks(changes);
  const steps: FileChange[] = [];
  const toStore: ({ content: Buffer; mode: number } | undefined)[] = [];
  const nextContent = contents.values();
  for (const [at, change] of files.entries()) {
    const path = pathIn(folder, change.name);
    const before = hidden.has(change.name) ? undefined : captured[at];
    if (before && !before.ok) return before;
    if (before?.value?.blob !== change.before?.blob)
      return fail(`${path} has just changed. Try again.`);
    steps.push({ path, before: before?.value });
    const content = change.after && nextContent.next().value;
    toStore.push(content && { content, mode: modeAfter(change, before?.value) });
  }
  for (const [at, after] of (await store.putAll(toStore)).entries()) {
    const step = steps[at];
    if (!after.ok) return after;
    if (step) step.after = after.value;
  }

  const foldersOf = (isWanted: (change: TreeChange) => boolean) =>
    changes.filter(isWanted).map(({ name }) => pathIn(folder, name));
  const isNew = (name: string) => hidden.has(name) || !statOf(pathIn(folder, name))?.isDirectory();
  const made = foldersOf(
    ({ name, before, after }) => !before && after?.mode === FOLDER && isNew(name),
  );
  return succeed({
    steps,
    madeFolders: made,
    removedFolders: foldersOf(({ before, after }) => before?.mode === FOLDER && !after),
  });
}
