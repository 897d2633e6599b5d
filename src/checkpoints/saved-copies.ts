// Earlier versions stored the text of every file that the user saved during a turn, even an ignored
// `.env`. Those copies are loose objects that nothing refers to, and each store is cleared of them once.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../base/outcome";
import { isRunning } from "../host/neovim-process";
import { presentAmong } from "./blobs";
import { codeOf, inSlices, isAbandoned, namesIn, statOf } from "./disk";
import { inputOf, listOf, storeGit } from "./git";
import { FORMAT_VERSION, NO_SAVED_COPIES, storesIn, versionOf, writeWhole } from "./layout";
import { LIMITS } from "./limits";
import { findRecord } from "./record";

const OBJECT_ID = /\b[\da-f]{40}\b/g;
/** Some file systems record only even seconds, so what this host writes may look that much older. */
const CLOCK_MS = 2000;

/**
 * Gives `otherwise` for a missing path. Other errors are thrown, since a record that cannot be read
 * may need any object.
 */
function unlessMissing<T>(read: () => T, otherwise: T): T {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return otherwise;
    throw error;
  }
}

async function eachTextIn(folder: string, visit: (text: string) => void) {
  const list = () => readdirSync(folder, { recursive: true, encoding: "utf8" });
  await inSlices(unlessMissing(list, []), (name) => {
    const path = join(folder, name);
    if (statOf(path)?.isFile()) visit(unlessMissing(() => readFileSync(path, "latin1"), ""));
  });
}

function addObjectsIn(text: string, objects: Set<string>) {
  for (const [id] of text.matchAll(OBJECT_ID)) objects.add(id);
}

/** Reads every store's records, since a turn in another folder has its contents in that one's store. */
async function readRecords(homes: string[]) {
  const objects = new Set<string>();
  const editors = new Set<number>();
  for (const home of homes) {
    await eachTextIn(join(home, "data"), (text) => {
      addObjectsIn(text, objects);
      const editor = /"editor":(\d+)/.exec(text)?.[1];
      if (editor) editors.add(Number(editor));
    });
  }
  return { objects, hasLiveEditor: [...editors].some(isRunning) };
}

async function objectsOfCheckpoints(home: string): Promise<Set<string>> {
  const trees = new Set<string>();
  for (const id of await namesIn(join(home, "checkpoints"))) {
    const record = await findRecord(home, id);
    if (record) trees.add(record.tree);
  }
  if (trees.size === 0) return new Set();
  const input = inputOf(await presentAmong(home, [...trees]), "\n");
  const args = ["rev-list", "--objects", "--no-object-names", "--missing=allow-any", "--stdin"];
  return new Set(listOf(await storeGit(home, args, { input }), "\n"));
}

/** Returns when the oldest object that is unused, but too young to remove, was written. */
async function removeUnused(home: string, recorded: Set<string>, olderThan: number) {
  const used = await objectsOfCheckpoints(home);
  await eachTextIn(join(home, "pins"), (text) => addObjectsIn(text, used));
  const objects = join(home, "git/objects");
  let spared = Infinity;
  for (const prefix of (await namesIn(objects)).filter((name) => name.length === 2)) {
    await inSlices(await namesIn(join(objects, prefix)), (rest) => {
      if (used.has(prefix + rest) || recorded.has(prefix + rest)) return;
      const path = join(objects, prefix, rest);
      const writtenAt = statOf(path)?.mtimeMs ?? Infinity;
      if (writtenAt < olderThan) rmSync(path, { force: true });
      else spared = Math.min(spared, writtenAt);
    });
  }
  // A host that was killed may have left a copy half-way into the store.
  for (const name of (await namesIn(join(home, "tmp"))).filter(isAbandoned))
    rmSync(join(home, "tmp", name), { recursive: true, force: true });
  return spared;
}

/**
 * Removes the old copies from every store. It must start before this host stores anything. A store
 * that cannot be cleared whole is tried again by the next host. Returns what went wrong, for the
 * log.
 */
export async function removeSavedCopies(stateFolder: string): Promise<string[]> {
  const storesFolder = storesIn(stateFolder);
  const startedAt = Date.now();
  const homes = (await namesIn(storesFolder)).map((name) => join(storesFolder, name));
  const stores: string[] = [];
  for (const home of homes) if ((await versionOf(home)) === FORMAT_VERSION) stores.push(home);
  const due = stores.filter((home) => !statOf(join(home, NO_SAVED_COPIES)));
  if (due.length === 0) return [];

  const { objects, hasLiveEditor } = await readRecords(stores);
  // Another Neovim may be about to record what it has just stored.
  const olderThan = startedAt - (hasLiveEditor ? LIMITS.graceMs : CLOCK_MS);
  const problems: string[] = [];
  for (const home of due) {
    try {
      const spared = await removeUnused(home, objects, olderThan);
      if (spared >= startedAt) await writeWhole(home, NO_SAVED_COPIES, "");
    } catch (error) {
      problems.push(`${home}: ${messageOf(error)}`);
    }
  }
  return problems;
}
