// Tells which hunks the user has committed or stashed. The repository is only read, and none of its
// filters run.
import { execFile } from "node:child_process";
import { dirname, join, relative, resolve } from "node:path";
import type { Comparer } from "./comparer";
import { onDisk, PLAIN_MODE, textOf } from "./content";
import type { Entry } from "./records";

const git = (cwd: string, ...args: string[]) =>
  new Promise<Buffer | undefined>((done) => {
    const options = { cwd, encoding: "buffer", maxBuffer: 64 * 2 ** 20 } as const;
    execFile("git", args, options, (error, output) => done(error ? undefined : output));
  });

const ask = async (root: string, ...args: string[]) =>
  (await git(root, ...args))?.toString().trimEnd();

/** The commit at HEAD. There is none before the first commit, or outside a repository. */
export const headOf = (root: string) => ask(root, "rev-parse", "--quiet", "--verify", "HEAD");

/** The folders in which something changes when HEAD moves. */
export async function headFolders(root: string): Promise<string[]> {
  const found = await ask(root, "rev-parse", "--git-dir", "--git-common-dir");
  const [own, common] = found?.split("\n").map((folder) => resolve(root, folder)) ?? [];
  if (!own || !common) return [];
  const branch = await ask(root, "symbolic-ref", "--quiet", "HEAD");
  return [own, join(common, "reftable"), ...(branch ? [dirname(join(common, branch))] : [])];
}

export async function changedBetween(root: string, from: string | undefined, to: string) {
  const names = from
    ? await ask(root, "diff-tree", "-r", "-z", "--name-only", "--relative", from, to)
    : await ask(root, "ls-tree", "-r", "-z", "--name-only", to);
  return new Set(names?.split("\0").map((name) => join(root, name)));
}

/** Only this many stashes are searched, since an older one is hardly ever popped. */
const MAX_STASHES = 20;

/** The files that `git stash pop` may bring back. */
export async function stashedPaths(root: string): Promise<Set<string>> {
  const stashes = await ask(
    root,
    "rev-list",
    "-g",
    `--max-count=${MAX_STASHES}`,
    "refs/stash",
    "--",
  );
  const paths = new Set<string>();
  for (const stash of stashes?.split("\n").filter(Boolean) ?? []) {
    const tracked = await changedBetween(root, `${stash}^1`, stash);
    const untracked = await changedBetween(root, undefined, `${stash}^3`);
    for (const path of [...tracked, ...untracked]) paths.add(path);
  }
  return paths;
}

async function contentAt(root: string, { path, latest }: Entry, commit: string | undefined) {
  const name = `${commit}:./${relative(root, path)}`;
  const bytes = commit ? await git(root, "cat-file", "blob", name) : undefined;
  return bytes && { bytes, mode: latest?.mode ?? PLAIN_MODE };
}

/**
 * Whether git stores the file through a filter, such as LFS. Its committed bytes then cannot be
 * matched with its lines.
 */
async function isFiltered(root: string, path: string): Promise<boolean> {
  const attribute = await ask(root, "check-attr", "filter", "--", path);
  return /filter: (?!unspecified$|unset$)[^:]*$/.test(attribute ?? "");
}

/**
 * The ids of the hunks whose lines the commit `head` has. For a filtered file that is unknown, so
 * all count.
 */
export async function idsInCommit(root: string, entry: Entry, head: string, comparer: Comparer) {
  const places = (await isFiltered(root, entry.path))
    ? entry.hunks
    : await comparer.placesIn(entry, await contentAt(root, entry, head));
  return places.map(({ id }) => id);
}

/**
 * The ids of the hunks that were committed between `entry.head` and `head`. The file must differ
 * between the two.
 */
export async function committedIds(root: string, entry: Entry, head: string, comparer: Comparer) {
  const all = entry.hunks.map(({ id }) => id);
  const file = onDisk(root, entry.path);
  const here = await comparer.linesById(entry, file);
  if (entry.isWhole) return [...here.keys()];
  const now = await contentAt(root, entry, head);
  const isClean = now && file && textOf(now)?.lines.join("\n") === textOf(file)?.lines.join("\n");
  if (isClean || (await isFiltered(root, entry.path))) return [...here.keys()];
  const is = await comparer.linesById(entry, now);
  const was = await comparer.linesById(entry, await contentAt(root, entry, entry.head));
  const written = await comparer.linesById(entry, await comparer.read(entry.latest));
  return all.filter(
    (id) =>
      is.has(id) &&
      is.get(id) !== was.get(id) &&
      [here.get(id), written.get(id)].includes(is.get(id)),
  );
}
