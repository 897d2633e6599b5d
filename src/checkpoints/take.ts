// Takes one checkpoint. It works on a private link to the store's latest index, so neither a kill
// nor a second Neovim harms the store.
import * as fs from "node:fs/promises";
import { join } from "node:path";
import { modesOf, timesOf } from "./details";
import { inSlices, namesIn, newId, stampOf, statOf } from "./disk";
import { inputOf, listOf, storeGit } from "./git";
import { writeWhole } from "./layout";
import { EMPTY_TREE, findRecord, type CheckpointRecord } from "./record";
import { renamedIn } from "./renames";
import { repositoryOf, type Repository } from "./repository";
import { stashesIn } from "./stashes";
import { Survey, type Site } from "./survey";

/** From this many files on, git writes one pack in place of a file for each. */
const PACK_FROM = 200;
/** The time for one pack grows with the square of its files. */
const PACK_FILES = 5000;

type Run = (args: string[], names?: string[]) => ReturnType<typeof storeGit>;

const storedNames = async (run: Run) => listOf(await run(["ls-files", "-z"]));

async function linkLatest(home: string, index: string, last?: CheckpointRecord) {
  for (const id of (await namesIn(join(home, "indexes"))).sort().reverse()) {
    const record = id === last?.id ? last : await findRecord(home, id);
    if (!record) continue;
    const source = join(home, "indexes", id);
    try {
      await fs.link(source, index).catch(() => fs.cp(source, index, { preserveTimestamps: true }));
      return record;
    } catch {
      await fs.rm(index, { force: true });
    }
  }
  return undefined;
}

/** Drops from the index the files that are ignored by now, and gives their number. */
async function dropIgnored(run: Run, repository: Repository): Promise<number> {
  const ignored = await repository.ignored(await storedNames(run));
  if (ignored.size > 0)
    for (const name of await repository.trackedThoughIgnored()) ignored.delete(name);
  if (ignored.size > 0)
    await run(["update-index", "--force-remove", "-z", "--stdin"], [...ignored]);
  return ignored.size;
}

async function build(site: Site, id: string, index: string, base?: CheckpointRecord) {
  const { home, folder } = site;
  const startedAt = Date.now();
  const env = { GIT_WORK_TREE: folder, GIT_INDEX_FILE: index };
  const run: Run = (args, names) =>
    storeGit(home, args, { cwd: folder, env, input: names && inputOf(names) });

  let coverage = base?.coverage ?? id;
  const dropped = base?.hasNewRules ? await dropIgnored(run, await repositoryOf(home, folder)) : 0;
  if (base && dropped > 0) {
    const remaining = new Set(await storedNames(run));
    base = {
      ...base,
      fileCount: remaining.size,
      recent: base.recent.filter(([name]) => remaining.has(name)),
    };
    coverage = id;
  }
  const [changed, others, repository, stashes] = await Promise.all([
    run(["diff-files", "--name-only", "-z"]),
    // With no ignore rules this names each unknown file or folder, and enters none.
    run(["ls-files", "--others", "--directory", "-z"]),
    repositoryOf(home, folder),
    stashesIn(folder),
  ]);
  const survey = new Survey(site, repository, base);
  const stored = new Set(listOf(changed));
  const missed: string[] = [];
  await inSlices(base?.recent ?? [], ([name, stamp]) => {
    if (!stored.has(name) && stampOf(survey.stat(name)) !== stamp) missed.push(name);
  });
  const unknown = listOf(others).map((name) => name.replace(/\/$/, ""));
  await survey.run([...stored, ...missed], unknown, () => storedNames(run));
  for (const [, name] of others.errors.matchAll(/could not open directory '(.*?)\/': /gs))
    if (name) survey.leaveOut(name, "not readable");

  const inIndex = new Set([...stored, ...missed, ...survey.tracked]);
  const renamed = await renamedIn(survey, inIndex, base, () => run(["ls-files", "--debug", "-z"]));

  // Git reads a file again only if it sees a change or does not know the file, so changes that it
  // missed are first removed from the index.
  const forgotten = [...survey.displaced, ...missed];
  const updated = [...survey.gone, ...survey.files.keys()];
  if (forgotten.length > 0)
    await run(["update-index", "--force-remove", "-z", "--stdin"], forgotten);
  for (let at = 0; at < updated.length; at += PACK_FILES) {
    const names = updated.slice(at, at + PACK_FILES);
    const packing = names.length < PACK_FROM ? [] : ["-c", "core.bigFileThreshold=1"];
    const update = ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"];
    await run([...packing, ...update], names);
  }
  const isSame = dropped + forgotten.length + updated.length === 0;
  const [tree, times] = await Promise.all([
    isSame
      ? (base?.tree ?? EMPTY_TREE)
      : run(["write-tree", "--missing-ok"]).then(({ output }) => output.toString().trim()),
    timesOf(site, survey, startedAt, base),
  ]);
  const record: CheckpointRecord = {
    id,
    base: base?.id,
    startedAt,
    endedAt: Date.now(),
    tree,
    coverage,
    ...times,
    ...(await modesOf(survey, base)),
    renamed: [...renamed],
    fileCount: survey.fileCount,
    folders: [...survey.folders],
    ignored: [...survey.ignored],
    leftOut: [...survey.leftOut],
    tracked: survey.tracked,
    trackedStamp: repository.indexStamp,
    hasNewRules: !!base && updated.some((name) => /(^|\/)\.gitignore$/.test(name)),
  };
  return { record, head: repository.head, stashes, bytes: survey.bytes };
}

/**
 * `last` is the latest record, if the caller has it already. With `isAfresh`, no earlier checkpoint
 * is built on.
 */
export async function take(site: Site, last: CheckpointRecord | undefined, isAfresh: boolean) {
  const { home } = site;
  const id = newId();
  // This folder tells a host that is pruning that a checkpoint is under way.
  const work = join(home, "tmp", `${id}.take`);
  const index = join(work, "index");
  await fs.mkdir(work);
  try {
    const base = isAfresh ? undefined : await linkLatest(home, index, last);
    const taken = await build(site, id, index, base);
    await writeWhole(home, join("checkpoints", id), JSON.stringify(taken.record));
    if (statOf(index)) await fs.rename(index, join(home, "indexes", id));
    // The previous index stays too, since another host may have just chosen to build on it.
    const older = (await namesIn(join(home, "indexes"))).filter((other) => other !== id).sort();
    for (const other of isAfresh ? older : older.slice(0, -1))
      await fs.rm(join(home, "indexes", other), { force: true });
    return taken;
  } finally {
    await fs.rm(work, { recursive: true, force: true, maxRetries: 3 });
  }
}
