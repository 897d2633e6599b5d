// Changes many files, all or none. Each new file is first written beside its place, so that only
// renames can fail half-way.
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { displayPath, isInside } from "../base/paths";
import { isLink, readBlob } from "./blobs";
import {
  codeOf,
  inSlices,
  mapTogether,
  newId,
  parentsOf,
  Refusal,
  remembering,
  stampOf,
  statOf,
} from "./disk";
import {
  isAs,
  removeTemporaries,
  rollBack,
  temporariesIn,
  type ApplyPlan,
  type Step,
} from "./apply-plan";
import { writeWhole } from "./layout";
import { isMisspelled } from "./spelling";
import type { Site } from "./survey";
import type { FileChange, FileState } from "./types";

const refuse = (folder: string, path: string, problem: string) =>
  new Refusal(`${displayPath(folder, path)} ${problem}, so nothing was changed.`);

async function makePlan(
  folder: string,
  id: string,
  changes: FileChange[],
  folders: { make: string[]; remove: string[] },
) {
  const leaving = new Set(changes.flatMap(({ path, before }) => (before ? [path] : [])));
  const deleted = new Set(changes.flatMap(({ path, after }) => (after ? [] : [path])));
  const isBelow = (path: string) => path !== folder && isInside(folder, path);
  const exactStat = (path: string) => (isMisspelled(folder, path) ? undefined : statOf(path));
  // Outside the workspace, a link on the way to a file is followed: it is the system's, as /tmp is
  // on macOS.
  const isFolder = remembering((path) =>
    exactStat(isBelow(path) || leaving.has(path) ? path : `${path}/`)?.isDirectory(),
  );
  const isRealFolder = remembering((path) => [path, ...parentsOf(path)].every(isFolder));
  const statAt = (path: string) => (isRealFolder(dirname(path)) ? exactStat(path) : undefined);

  const make = new Set<string>();
  function needFolder(path: string) {
    for (const each of [path, ...parentsOf(path)]) {
      if (isRealFolder(each)) return;
      if (statAt(each) && !deleted.has(each)) throw refuse(folder, each, "is not a folder now");
      make.add(each);
    }
  }
  folders.make.forEach(needFolder);
  const remove = new Map<string, number>();
  const wanted = new Set(folders.make);
  for (const path of folders.remove.toSorted().reverse()) {
    const stat = statAt(path);
    if (stat?.isDirectory() && !wanted.has(path)) remove.set(path, stat.mode);
  }

  const found = new Map<string, fs.Stats | undefined>();
  await inSlices(changes, ({ path, before, after }) => {
    if (path.split("/").includes(".git")) throw refuse(folder, path, "is one of git's own files");
    if (found.has(path)) throw refuse(folder, path, "is listed twice");
    const stat = statAt(path);
    found.set(path, stat);
    if (stat ? !isAs(path, before) : before) throw refuse(folder, path, "has changed since");
    if (after && stat?.isDirectory() && !remove.has(path))
      throw refuse(folder, path, "is a folder now");
    if (after) needFolder(dirname(path));
  });
  const steps = changes.map((change, at) => {
    const lasting = parentsOf(change.path).find((each) => !remove.has(each) && isRealFolder(each));
    return { ...change, ...temporariesIn(lasting ?? "/", id, at) };
  });
  const plan: ApplyPlan = { steps, make: [...make].sort(), remove: [...remove] };
  return { plan, found };
}

async function stage(home: string, path: string, { blob, mode }: FileState, old?: fs.Stats) {
  const content = await readBlob(home, blob);
  if (isLink(mode)) return fs.symlinkSync(content, path);
  const file = fs.openSync(path, "wx", 0o600);
  try {
    fs.writeFileSync(file, content);
    if (old?.isFile()) copyOwner(file, old);
    fs.fchmodSync(file, mode & 0o7777);
  } finally {
    fs.closeSync(file);
  }
}

function copyOwner(file: number, { uid, gid }: fs.Stats) {
  try {
    fs.fchownSync(file, uid, gid);
  } catch {
    // Only root may give a file to another user.
  }
}

/**
 * Sets the old file aside for a rollback. One that will be replaced gets a second link, so that its
 * path is never empty.
 */
function hold({ path, before, after, held }: Step) {
  if (!before) return;
  if (!after || isLink(before.mode)) return fs.renameSync(path, held);
  try {
    fs.linkSync(path, held);
  } catch {
    fs.renameSync(path, held);
  }
}

function removeIfEmpty(folder: string) {
  try {
    fs.rmdirSync(folder);
  } catch (error) {
    if (!["ENOTEMPTY", "EEXIST", "ENOENT"].includes(codeOf(error) ?? "")) throw error;
  }
}

async function place(folder: string, plan: ApplyPlan, found: Map<string, fs.Stats | undefined>) {
  // A file may have changed while the new ones were written. All are checked before any is set
  // aside, since that changes its stamp.
  await inSlices(plan.steps, ({ path, before }) => {
    if (before && stampOf(statOf(path)) !== stampOf(found.get(path)))
      throw refuse(folder, path, "has changed since");
  });
  await inSlices(plan.steps, hold);
  await inSlices(plan.remove, ([path]) => removeIfEmpty(path));
  const makeFolder = remembering((path) => fs.mkdirSync(path, { recursive: true }));
  await inSlices(plan.make, (path) => {
    if (isMisspelled(folder, path))
      throw refuse(folder, path, "exists with other upper or lower case");
    makeFolder(path);
  });
  await inSlices(plan.steps, ({ path, before, after, staged }) => {
    if (!after) return;
    const other = before ? undefined : statOf(path);
    if (other)
      throw refuse(folder, path, other.isDirectory() ? "holds other files" : "has changed since");
    makeFolder(dirname(path));
    fs.renameSync(staged, path);
  });
}

export async function apply(
  { home, folder }: Site,
  changes: FileChange[],
  folders: { make: string[]; remove: string[] },
) {
  const id = newId();
  const { plan, found } = await makePlan(folder, id, changes, folders);
  const fileOf = (phase: string) => join(home, "journals", `${id}.${phase}`);
  let phase = "staging";
  function enter(next: string) {
    fs.renameSync(fileOf(phase), fileOf(next));
    phase = next;
  }
  await writeWhole(home, join("journals", `${id}.${phase}`), JSON.stringify(plan));
  try {
    await mapTogether(plan.steps, async ({ path, after, staged }) => {
      if (after) await stage(home, staged, after, found.get(path));
    });
    enter("placing");
    await place(folder, plan, found);
    enter("done");
  } finally {
    await (phase === "placing" ? rollBack(folder, plan) : removeTemporaries(plan));
    fs.rmSync(fileOf(phase), { force: true });
  }
}
