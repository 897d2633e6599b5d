import { readdirSync, rmSync } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { presentAmong } from "./blobs";
import { inSlices, isAbandoned, namesIn, newId, statOf, timeOf } from "./disk";
import { inputOf, NoGit, storeGit } from "./git";
import { FORMAT_VERSION, readJson, versionOf, writeWhole } from "./layout";
import { findRecord } from "./record";
import type { Site } from "./survey";

const remove = (path: string) => fs.rm(path, { recursive: true, force: true });
const ageOf = (path: string) => Date.now() - (statOf(path)?.mtimeMs ?? Date.now());
const pathsIn = async (folder: string) => (await namesIn(folder)).map((name) => join(folder, name));

async function sizeOf(home: string): Promise<number> {
  let bytes = 0;
  await inSlices(await fs.readdir(home, { recursive: true }), (name) => {
    const stat = statOf(join(home, name));
    if (stat?.isFile()) bytes += stat.size;
  });
  return bytes;
}

async function removeUnusedStores({ home, limits }: Site) {
  for (const other of await pathsIn(dirname(home))) {
    if (other === home || !statOf(other)?.isDirectory()) continue;
    const version = await versionOf(other);
    if (version !== undefined && version !== FORMAT_VERSION) continue;
    if (ageOf(version ? join(other, "store.json") : other) > limits.ageMs) await remove(other);
  }
}

/** The checkpoints and pins that pruning may remove, oldest first. */
async function holdersOf({ home, limits }: Site) {
  const bases = new Set(await namesIn(join(home, "indexes")));
  const checkpoints = (await namesIn(join(home, "checkpoints")))
    .sort()
    .map((id, at, all) => ({
      id,
      path: join(home, "checkpoints", id),
      age: Date.now() - timeOf(id),
      isSurplus: all.length - at > limits.checkpoints,
    }))
    .filter(({ id }) => !bases.has(id));
  const pins = (await pathsIn(join(home, "pins"))).map((path) => ({
    path,
    age: ageOf(path),
    isSurplus: false,
  }));
  return [...checkpoints, ...pins]
    .filter(({ age }) => age > limits.graceMs)
    .sort((a, b) => b.age - a.age);
}

/**
 * Packs the objects that are still needed and removes the rest. Gives false, and removes nothing,
 * if a host used the store meanwhile.
 */
async function collect({ home, limits }: Site, looseMs: number): Promise<boolean> {
  const objects = join(home, "git/objects");
  const activity = () =>
    [
      ...readdirSync(join(home, "checkpoints")),
      ...readdirSync(join(home, "pins")).map((name) => statOf(join(home, "pins", name))?.ino),
    ].join();
  const isTaking = () =>
    readdirSync(join(home, "tmp")).some((name) => name.endsWith(".take") && !isAbandoned(name));
  const start = activity();
  const packs = await pathsIn(join(objects, "pack"));
  const pinned = new Set<string>();
  for (const path of await pathsIn(join(home, "pins")))
    for (const blob of (await readJson<string[]>(path)) ?? []) pinned.add(blob);
  const roots = new Set(pinned);
  for (const id of await namesIn(join(home, "checkpoints"))) {
    const record = await findRecord(home, id);
    if (record) roots.add(record.tree);
  }

  const id = newId();
  const work = join(home, "tmp", id);
  try {
    if (roots.size > pinned.size || packs.length > 0) {
      const present = await presentAmong(home, [...roots]);
      await fs.mkdir(work);
      const pack = ["pack-objects", "-q", "--revs", "--threads=1", "--missing=allow-any"];
      await storeGit(home, [...pack, join(work, `pack-${id}`)], { input: inputOf(present, "\n") });
      // Git finds a pack by its .idx file, so that file is added last and removed first.
      for (const name of (await namesIn(work)).sort().reverse())
        await fs.rename(join(work, name), join(objects, "pack", name));
    }
    if (isTaking() || activity() !== start) {
      for (const path of (await pathsIn(join(objects, "pack"))).sort())
        if (path.includes(`pack-${id}`)) await remove(path);
      return false;
    }
    for (const path of packs.sort())
      if (!path.includes("/pack/tmp_") || ageOf(path) > limits.graceMs)
        rmSync(path, { force: true });
  } finally {
    await remove(work);
  }
  // Old loose objects are removed. Git renews the time of one that is stored again, and pinned ones
  // stay loose so that they can be read without git.
  for (const prefix of (await namesIn(objects)).filter((name) => name.length === 2)) {
    await inSlices(await namesIn(join(objects, prefix)), (rest) => {
      const path = join(objects, prefix, rest);
      if (!pinned.has(prefix + rest) && ageOf(path) > looseMs) rmSync(path, { force: true });
    });
  }
  return true;
}

/**
 * Removes the partial packs that git leaves when the disk fills. Another host that is writing one
 * just tries again.
 */
export async function removeUnfinishedPacks(home: string) {
  for (const path of await pathsIn(join(home, "git/objects/pack")))
    if (path.includes("/pack/tmp_")) await remove(path);
}

export const isPruneDue = ({ home, limits }: Site) =>
  ageOf(join(home, "pruned")) >= limits.pruneEveryMs;

/**
 * Brings the store within its limits. Gives false if it had to stop because a host used the store.
 */
export async function prune(site: Site): Promise<boolean> {
  const { home, limits } = site;
  await removeUnusedStores(site);
  for (const name of (await namesIn(join(home, "tmp"))).filter(isAbandoned))
    await remove(join(home, "tmp", name));
  for (const { path, age, isSurplus } of await holdersOf(site))
    if (isSurplus || age > limits.ageMs) await remove(path);
  try {
    // Loose objects are spared for a day at first, since one that is not pinned yet may belong to a
    // long turn.
    if (!(await collect(site, limits.pruneEveryMs))) return false;
    for (let round = 0; (await sizeOf(home)) > limits.storeBytes; round++) {
      const holders = round === 0 ? [] : await holdersOf(site);
      if (round > 0 && holders.length === 0) break;
      for (const { path } of holders.slice(0, Math.ceil(holders.length / 2))) await remove(path);
      if (!(await collect(site, limits.graceMs))) return false;
    }
  } catch (error) {
    if (!(error instanceof NoGit)) throw error;
  }
  await writeWhole(home, "pruned", "");
  return true;
}
