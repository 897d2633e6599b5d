// Which files a checkpoint covers, and when they last changed.
import { homedir } from "node:os";
import { dirname, join, relative } from "node:path";
import { isInside, realPath } from "../base/paths";
import { holderOf, nameOf, parentsOf, placeOf, Refusal, statOf, textOf } from "./disk";
import { findRecord, readRecord, type CheckpointRecord } from "./record";
import { repositoryOf } from "./repository";
import type { Site } from "./survey";
import { PATCHES_ONLY, type FileTimes } from "./types";

export function checkFolder(folder: string) {
  if (isInside(realPath(folder), realPath(homedir()))) {
    throw new Refusal(
      `${PATCHES_ONLY} in ${folder}, since checkpoints never record the home folder or one above it. Work in a project's folder.`,
    );
  }
  if (!statOf(`${folder}/`)) throw new Refusal(`No checkpoint was taken, since ${folder} is gone.`);
}

/**
 * The files and folders that had changed at `time` or later when a checkpoint read them. This
 * includes the earlier checkpoints that it was built on.
 */
export async function changedSince({ home, folder }: Site, id: string, time: number) {
  const files = new Set<string>();
  const folders = new Set<string>();
  let record: CheckpointRecord | undefined = await readRecord(home, id);
  while (record && record.endedAt >= time) {
    for (const [name, changedAt] of record.changeTimes) if (changedAt >= time) files.add(name);
    for (const [name, changedAt] of record.folderTimes ?? [])
      if (changedAt >= time) folders.add(name);
    record = record.base ? await findRecord(home, record.base) : undefined;
  }
  const paths = (names: Set<string>) => [...names].sort().map((name) => join(folder, textOf(name)));
  return { files: paths(files), folders: paths(folders) };
}

/** By path: the times of the files that the checkpoint, or one that it was built on, read from `since` on. */
export async function timesIn({ home, folder }: Site, id: string, since: number) {
  const times = new Map<string, FileTimes>();
  let record: CheckpointRecord | undefined = await readRecord(home, id);
  while (record && record.endedAt >= since) {
    for (const [name, changedAt, writtenAt = changedAt, bornAt] of record.changeTimes) {
      const path = join(folder, textOf(name));
      if (!times.has(path)) times.set(path, { changedAt, writtenAt, bornAt: bornAt || undefined });
    }
    for (const name of record.renamed ?? []) {
      const file = times.get(join(folder, textOf(name)));
      if (file) file.isRenamed = true;
    }
    record = record.base ? await findRecord(home, record.base) : undefined;
  }
  return times;
}

export async function ignoredIn({ home, folder }: Site, id: string): Promise<string[]> {
  const { ignored, tracked } = await readRecord(home, id);
  const isTracked = new Set(tracked);
  return ignored.filter((name) => !isTracked.has(name)).map((name) => join(folder, textOf(name)));
}

/**
 * Those of `paths` that a checkpoint would not hold, whether they exist yet or not. `last` is the
 * latest checkpoint, if any.
 */
export async function notCovered(site: Site, paths: string[], last?: CheckpointRecord) {
  const { home, folder, limits } = site;
  const leftOut = new Map(last?.leftOut);
  const stat = (name: string) => statOf(placeOf(folder, name));
  const names = new Map<string, string>();
  for (const path of paths) {
    if (path === folder || !isInside(folder, path) || isInside(dirname(home), path)) continue;
    const name = nameOf(relative(folder, path));
    if (/(^|\/)\.git(\/|$)/i.test(name) || holderOf(leftOut, name)) continue;
    const isClosed = (parent: string) => stat(parent)?.isSymbolicLink() || stat(`${parent}/.git`);
    if (parentsOf(name).some(isClosed) || (stat(name)?.size ?? 0) > limits.fileBytes) continue;
    names.set(path, name);
  }
  const repository = await repositoryOf(home, folder);
  const ignored = await repository.ignored([...names.values()]);
  if (ignored.size > 0)
    for (const name of await repository.trackedThoughIgnored()) ignored.delete(name);
  return paths.filter((path) => {
    const name = names.get(path);
    return name === undefined || ignored.has(name);
  });
}
