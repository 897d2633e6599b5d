import { constants } from "node:fs";
import { join } from "node:path";
import { isLink, modeOf } from "./blobs";
import {
  changeTimeIn,
  changeTimeOf,
  holderOf,
  inSlices,
  parentsOf,
  placeOf,
  statOf,
  textOf,
} from "./disk";
import { git, listOf, storeGit } from "./git";
import type { CheckpointRecord } from "./record";
import type { Site } from "./survey";
import type { Difference, FileChange, FileState } from "./types";

const FOLDER_MODE = "040000";

function sideOf(record: CheckpointRecord) {
  const modes = new Map(record.modes);
  const ignored = new Set(record.ignored);
  const tracked = new Set(record.tracked);
  return {
    modes,
    leftOut: new Map(record.leftOut),
    ignorerOf: (name: string) => (tracked.has(name) ? undefined : holderOf(ignored, name)),
    stateOf(name: string, gitMode = "0", blob = ""): FileState | undefined {
      const mode = parseInt(gitMode, 8);
      if (mode === 0) return undefined;
      if (isLink(mode)) return { blob, mode: modeOf(mode) };
      const usual = record.usualModes[mode & 0o100 ? 1 : 0];
      return { blob, mode: constants.S_IFREG | (modes.get(name) ?? usual) };
    },
  };
}

function mayHaveChanged(folder: string, name: string, time: number): boolean {
  try {
    const stat = statOf(placeOf(folder, name));
    return !stat || changeTimeOf(stat) >= time;
  } catch {
    return true;
  }
}

/**
 * Whether a nested repository has changed since `time`. It goes by the times of its files and
 * folders, since `git status` would run its filters.
 */
async function hasRepositoryChanged(cwd: string, time: number): Promise<boolean> {
  try {
    const args = ["ls-files", "-z", "-co", "--exclude-standard"];
    const names = listOf(await git(args, { cwd }));
    const listed = new Set(names);
    const inner: string[] = [];
    let latest = 0;
    await inSlices(
      new Set(["", ...names.flatMap((name) => [name, ...parentsOf(name)])]),
      (name) => {
        const stat = latest < time ? statOf(placeOf(cwd, name)) : undefined;
        if (stat) latest = Math.max(latest, changeTimeOf(stat));
        if (stat?.isDirectory() && listed.has(name) && statOf(placeOf(cwd, `${name}/.git`)))
          inner.push(name);
      },
    );
    if (latest >= time) return true;
    for (const name of inner)
      if (await hasRepositoryChanged(join(cwd, textOf(name)), time)) return true;
    return false;
  } catch {
    return true;
  }
}

export async function differenceOf(
  { home, folder }: Site,
  first: CheckpointRecord,
  second: CheckpointRecord,
  earliest = Infinity,
): Promise<Difference> {
  const before = sideOf(first);
  const after = sideOf(second);
  const since = Math.min(first.startedAt, second.startedAt, earliest);
  const pathOf = (name: string) => join(folder, textOf(name));
  const list = async (...args: string[]) => listOf(await storeGit(home, args));
  const entries =
    first.tree === second.tree
      ? []
      : await list("diff-tree", "-r", "-t", "-z", "--no-renames", first.tree, second.tree);
  const differing = new Set<string>();
  let hasOtherFolders = first.folders.join("\0") !== second.folders.join("\0");

  const leftOut = new Map<string, string>();
  for (const [name, omission] of new Map([...before.leftOut, ...after.leftOut])) {
    const { why, stamp, isRepository } = omission;
    const isAlike =
      before.leftOut.get(name)?.stamp === after.leftOut.get(name)?.stamp &&
      changeTimeIn(stamp) < earliest;
    if (!isAlike || (isRepository && (await hasRepositoryChanged(pathOf(name), since))))
      leftOut.set(name, why);
  }

  // If a checkpoint ignored or left out a path, a file that it lacks may have been there all the
  // same.
  const hasLetGo = first.coverage !== second.coverage || first.startedAt > second.startedAt;
  const ignorerOf = (side: typeof before, name: string) =>
    side === before || hasLetGo ? side.ignorerOf(name) : undefined;
  const isUnknown = (side: typeof before, name: string) =>
    holderOf(side.leftOut, name) !== undefined || ignorerOf(side, name) !== undefined;

  const sideWithout = (old: FileState | undefined) => (old ? after : before);
  const changes = new Map<string, FileChange>();
  await inSlices(entries.entries(), ([at, line]) => {
    if (at % 2 === 1) return;
    const name = entries[at + 1] ?? "";
    const [oldMode, newMode, oldBlob, newBlob] = line.slice(1).split(" ");
    if (oldMode === FOLDER_MODE || newMode === FOLDER_MODE) {
      hasOtherFolders ||= oldMode !== newMode;
      return;
    }
    differing.add(name);
    const old = before.stateOf(name, oldMode, oldBlob);
    const now = after.stateOf(name, newMode, newBlob);
    const lacking = old && now ? undefined : sideWithout(old);
    if (!lacking || !isUnknown(lacking, name)) {
      changes.set(name, {
        path: pathOf(name),
        ...(old && { before: old }),
        ...(now && { after: now }),
      });
      return;
    }
    const ignorer = ignorerOf(lacking, name);
    if (ignorer && mayHaveChanged(folder, name, since))
      leftOut.set(ignorer, lacking === before ? "was ignored" : "now ignored");
  });

  const isUsualAlike = first.usualModes.join() === second.usualModes.join();
  const chmodded = new Set(
    [...before.modes.keys(), ...after.modes.keys()].filter(
      (name) => before.modes.get(name) !== after.modes.get(name) && !changes.has(name),
    ),
  );
  if (chmodded.size > 0 || !isUsualAlike) {
    await inSlices(await list("ls-tree", "-r", "-z", second.tree), (line) => {
      const name = line.slice(line.indexOf("\t") + 1);
      if (differing.has(name) || (isUsualAlike && !chmodded.has(name))) return;
      const [mode, , blob] = line.split(/[ \t]/, 3);
      const old = before.stateOf(name, mode, blob);
      const now = after.stateOf(name, mode, blob);
      if (old?.mode !== now?.mode)
        changes.set(name, { path: pathOf(name), before: old, after: now });
    });
  }

  const foldersOf = async ({ tree, folders }: CheckpointRecord) =>
    new Set(
      hasOtherFolders ? [...(await list("ls-tree", "-rdz", "--name-only", tree)), ...folders] : [],
    );
  const [foldersBefore, foldersAfter] = await Promise.all([foldersOf(first), foldersOf(second)]);
  const only = (these: Set<string>, those: Set<string>, side: typeof before) =>
    [...these]
      .filter((name) => !those.has(name) && !holderOf(side.leftOut, name) && !side.ignorerOf(name))
      .sort()
      .map(pathOf);
  return {
    files: [...changes.values()].sort((a, b) => (a.path < b.path ? -1 : 1)),
    madeFolders: only(foldersAfter, foldersBefore, before),
    removedFolders: only(foldersBefore, foldersAfter, after),
    leftOut: [...leftOut].map(([name, why]) => ({ path: pathOf(name), why })),
  };
}
