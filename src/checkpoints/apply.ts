// Writes every new file beside its place first, so that only renames can fail half-way.
import type { Stats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { displayPath, isInside } from "../base/paths";
import { isLink, readBlob } from "./blobs";
import { codeOf, newId, parentsOf, Refusal, stampOf, statOf } from "./disk";
import { isAs, removeTemporaries, rollBack, temporariesIn, type Journal } from "./journal";
import { writeWhole } from "./layout";
import type { Site } from "./survey";
import type { FileChange, FileState } from "./types";

const refuse = (folder: string, path: string, problem: string) =>
  new Refusal(`${displayPath(folder, path)} ${problem}, so nothing was changed.`);

async function plan(
  folder: string,
  id: string,
  changes: FileChange[],
  folders: { make: string[]; remove: string[] },
) {
  const leaving = new Set(changes.flatMap(({ path, before }) => (before ? [path] : [])));
  const deleted = new Set(changes.flatMap(({ path, after }) => (after ? [] : [path])));
  const isBelow = (path: string) => path !== folder && isInside(folder, path);
  // Outside the project a link on the way is the system's, as /tmp is on macOS.
  const isFolder = (path: string) =>
    statOf(isBelow(path) || leaving.has(path) ? path : `${path}/`)?.isDirectory();
  const isReachable = (path: string) => parentsOf(path).every(isFolder);
  const statAt = (path: string) => (isReachable(path) ? statOf(path) : undefined);

  const make = new Set<string>();
  function needFolder(path: string) {
    for (const each of [path, ...parentsOf(path)]) {
      if (isReachable(each) && isFolder(each)) return;
      if (statAt(each) && !deleted.has(each)) throw refuse(folder, each, "is not a folder now");
      make.add(each);
    }
  }
  folders.make.forEach(needFolder);
  const remove = new Map<string, number>();
  for (const path of folders.remove.toSorted().reverse()) {
    const stat = statAt(path);
    if (stat?.isDirectory() && !folders.make.includes(path)) remove.set(path, stat.mode);
  }

  const found = new Map<string, Stats | undefined>();
  for (const { path, before, after } of changes) {
    if (path.split("/").includes(".git")) throw refuse(folder, path, "is one of git's own files");
    if (found.has(path)) throw refuse(folder, path, "is listed twice");
    const stat = statAt(path);
    found.set(path, stat);
    if (stat ? !(await isAs(path, before)) : before)
      throw refuse(folder, path, "has changed since");
    if (after && stat?.isDirectory() && !remove.has(path))
      throw refuse(folder, path, "is a folder now");
    if (after) needFolder(dirname(path));
  }
  const steps = changes.map((change, at) => {
    const lasting = parentsOf(change.path).find(
      (each) => !remove.has(each) && isReachable(each) && isFolder(each),
    );
    return { ...change, ...temporariesIn(lasting ?? "/", id, at) };
  });
  const journal: Journal = { steps, make: [...make].sort(), remove: [...remove] };
  return { journal, found };
}

async function stage(home: string, path: string, { blob, mode }: FileState, old?: Stats) {
  const content = await readBlob(home, blob);
  if (isLink(mode)) return fs.symlink(content, path);
  await fs.writeFile(path, content, { flag: "wx", mode: 0o600 });
  if (old?.isFile()) await fs.chown(path, old.uid, old.gid).catch(() => undefined);
  await fs.chmod(path, mode & 0o7777);
}

async function place(folder: string, journal: Journal, found: Map<string, Stats | undefined>) {
  // Staging took time. Holding a file changes its stamp, so all are checked first.
  for (const { path, before } of journal.steps)
    if (before && stampOf(statOf(path)) !== stampOf(found.get(path)))
      throw refuse(folder, path, "has changed since");
  for (const { path, before, after, held } of journal.steps) {
    // With a link, a file that is replaced is never missing.
    if (before && after && !isLink(before.mode))
      await fs.link(path, held).catch(() => fs.rename(path, held));
    else if (before) await fs.rename(path, held);
  }
  for (const [path] of journal.remove) {
    await fs.rmdir(path).catch((error: unknown) => {
      if (!["ENOTEMPTY", "EEXIST", "ENOENT"].includes(codeOf(error) ?? "")) throw error;
    });
  }
  for (const path of journal.make) await fs.mkdir(path, { recursive: true });
  for (const { path, before, after, staged } of journal.steps) {
    if (!after) continue;
    const other = before ? undefined : statOf(path);
    if (other)
      throw refuse(folder, path, other.isDirectory() ? "holds other files" : "has changed since");
    await fs.mkdir(dirname(path), { recursive: true });
    await fs.rename(staged, path);
  }
}

export async function apply(
  { home, folder }: Site,
  changes: FileChange[],
  folders: { make: string[]; remove: string[] },
) {
  const id = newId();
  const { journal, found } = await plan(folder, id, changes, folders);
  const fileOf = (phase: string) => join(home, "journals", `${id}.${phase}`);
  let phase = "staging";
  async function enter(next: string) {
    await fs.rename(fileOf(phase), fileOf(next));
    phase = next;
  }
  await writeWhole(home, join("journals", `${id}.${phase}`), JSON.stringify(journal));
  try {
    for (const { path, after, staged } of journal.steps)
      if (after) await stage(home, staged, after, found.get(path));
    await enter("placing");
    await place(folder, journal, found);
    await enter("done");
  } finally {
    await (phase === "placing" ? rollBack : removeTemporaries)(journal);
    await fs.rm(fileOf(phase), { force: true });
  }
}
