// What tasks ask of the user's repository. The one thing written there is git's record of a worktree.
import { constants, existsSync } from "node:fs";
import { copyFile, cp, mkdir, readdir, readFile, rm } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { fail, succeed, type Result } from "../base/outcome";
import { realPath } from "../base/paths";
import { plainText } from "../base/plain-text";
import { statOf, textOf } from "../checkpoints/disk";
import { git, inputOf, listOf, NoGit, type GitCall } from "../checkpoints/git";
import { withLock } from "./lock";

/** The first that can merge without a checkout. */
const LEAST_GIT_MINOR = 38;

/** Codex's desktop app copies this one too. */
const ALWAYS_INCLUDED = "AGENTS.override.md";
const DEPENDENCIES = /^(node_modules|\.venv|venv|vendor|Pods|deps|\.bundle|\.env(\..+)?)$/;

export interface Repository {
  top: string;
  gitDir: string;
  commonDir: string;
  head: string;
}

/** `folder` is the repository's main checkout, and `home` its folder in our store. */
interface Project {
  folder: string;
  home: string;
}

const inRepository = (cwd: string, args: string[], call: Partial<GitCall> = {}) =>
  git(["-c", "core.hooksPath=/dev/null", ...args], { cwd, ...call });

const namesIn = async (cwd: string, args: string[]) =>
  listOf(await inRepository(cwd, ["ls-files", "-z", ...args]));

/** Git reads the record of every worktree first, and fails on one that another git is writing. */
const gitWorktree = ({ home }: Project, cwd: string, args: string[], call?: Partial<GitCall>) =>
  withLock(join(home, "locks", "worktrees"), () => inRepository(cwd, ["worktree", ...args], call));

export async function inspect(folder: string): Promise<Result<Repository>> {
  const args = [
    "--show-toplevel",
    "--absolute-git-dir",
    "--git-common-dir",
    "-q",
    "--verify",
    "HEAD",
  ];
  try {
    const [version, answer] = await Promise.all([
      inRepository(folder, ["version"]),
      inRepository(folder, ["rev-parse", ...args], { allow: [1, 128] }),
    ]);
    const minor = /version 2\.(\d+)/.exec(version.output.toString())?.[1];
    if (Number(minor) < LEAST_GIT_MINOR) {
      return fail(
        `Tasks need git 2.${LEAST_GIT_MINOR} or later, and this is 2.${minor}. Update git.`,
      );
    }
    const [top, gitDir, commonDir, head] = listOf(answer, "\n").map(textOf);
    if (!top || !gitDir || !commonDir) {
      return fail(
        `A task needs a git repository, and ${folder} is in none. Run git init, and commit.`,
      );
    }
    if (!head) return fail("A task needs a commit to start from, and there is none yet. Make one.");
    return succeed({ top: realPath(top), gitDir, commonDir: resolve(folder, commonDir), head });
  } catch (error) {
    if (error instanceof NoGit) return fail("Tasks need git, and it is not on PATH. Install it.");
    throw error;
  }
}

export async function excludesFileOf(top: string): Promise<string | undefined> {
  const answer = await inRepository(top, ["config", "--path", "core.excludesFile"], { allow: [1] });
  return answer.output.toString().trim() || undefined;
}

/** The files that a snapshot would pass over although git tracks them: ignored ones, and those of submodules. */
export async function hiddenTrackedFiles(top: string): Promise<string[]> {
  let names = await namesIn(top, ["-ci", "--exclude-standard"]);
  if (existsSync(join(top, ".gitmodules"))) {
    const own = new Set(await namesIn(top, []));
    const all = await namesIn(top, ["--recurse-submodules"]);
    names = [...names, ...all.filter((name) => !own.has(name))];
  }
  return names.filter((name) => statOf(join(top, textOf(name)))?.isDirectory() === false);
}

/** It has no files yet. With `indexOf`, git sees in it what it sees there: staged, unstaged and sparse. */
export async function addWorktree(
  project: Project,
  { top, head }: Pick<Repository, "top" | "head">,
  worktree: string,
  indexOf?: Repository,
) {
  await gitWorktree(project, top, ["add", "-f", "--detach", "--no-checkout", worktree, head]);
  const named = await readFile(join(worktree, ".git"), "utf8");
  const gitDir = resolve(worktree, named.slice("gitdir:".length).trim());
  const names = indexOf ? await readdir(indexOf.gitDir) : [];
  if (!indexOf || !names.includes("index"))
    return void (await inRepository(worktree, ["read-tree", head]));
  for (const name of names.filter((each) => /^(index$|sharedindex\.)/.test(each))) {
    await copyFile(join(indexOf.gitDir, name), join(gitDir, name));
  }
}

/** Codex's sandbox cannot write the index, so without this each `git status` would read every file. */
export async function refreshIndex(worktree: string): Promise<void> {
  await inRepository(worktree, ["update-index", "-q", "--unmerged", "--refresh"], {
    allow: [1, 128],
  });
}

/** Also for a worktree that is half made, half removed or deleted by hand. */
export async function removeWorktree(project: Project, worktree: string): Promise<void> {
  await rm(dirname(worktree), { recursive: true, force: true, maxRetries: 3 });
  if (!existsSync(project.folder)) return;
  await gitWorktree(project, project.folder, ["remove", "--force", "--force", worktree], {
    allow: [128],
  });
}

export async function hasCommit(top: string, commit: string): Promise<boolean> {
  const answer = await inRepository(top, ["cat-file", "-e", commit], { allow: [1, 128] });
  return answer.code === 0;
}

/** Copies the ignored files that `.worktreeinclude` names. */
export async function copyIncluded(top: string, worktree: string): Promise<void> {
  const list = hasIncludeList(top) ? plainText(await readFile(join(top, ".worktreeinclude"))) : "";
  // Git would not read a list in UTF-16 or Latin-1, so it gets the patterns one by one.
  const patterns = list
    .split(/[\r\n]/)
    .map((line) => line.replace(/(?<!\\)\s+$/, ""))
    .filter((line) => line !== "" && !line.startsWith("#"))
    .map((line) => `--exclude=${line}`);
  const named = patterns.length > 0 ? await namesIn(top, ["-oi", ...patterns]) : [];
  const names = named.map(textOf);
  if (existsSync(join(top, ALWAYS_INCLUDED))) names.push(ALWAYS_INCLUDED);
  const options = {
    recursive: true,
    force: false,
    verbatimSymlinks: true,
    preserveTimestamps: true,
    mode: constants.COPYFILE_FICLONE,
  };
  const copyRest = async () => {
    for (let name = names.pop(); name !== undefined; name = names.pop()) {
      await cp(join(top, name), join(worktree, name), options);
    }
  };
  await Promise.all(Array.from({ length: 8 }, copyRest));
}

export const hasIncludeList = (top: string): boolean => existsSync(join(top, ".worktreeinclude"));

/** Ignored files and folders that a build or a test is likely to need. */
export async function ignoredDependencies(top: string): Promise<string[]> {
  const ignored = await namesIn(top, ["-oi", "--exclude-standard", "--directory"]);
  return ignored.map(textOf).filter((name) => DEPENDENCIES.test(basename(name)));
}

/**
 * For a worktree that Codex made: the commit where it parted from `checkout`, and the names of the files
 * that differ from it. Those that the commit has are written into `folder`, as a checkout would.
 */
export async function writeStartOf(worktree: Repository, checkout: Repository, folder: string) {
  const { top } = worktree;
  const common = await inRepository(top, ["merge-base", worktree.head, checkout.head], {
    allow: [1],
  });
  const head = common.output.toString().trim() || worktree.head;
  const differing = async (filter: string) =>
    listOf(await inRepository(top, ["diff", "-z", "--name-only", "--no-renames", filter, head]));
  const old = await differing("--diff-filter=a");
  const added = [
    ...(await differing("--diff-filter=A")),
    ...(await namesIn(top, ["-o", "--exclude-standard"])),
  ];
  const env = { GIT_INDEX_FILE: join(folder, "index") };
  const files = join(folder, "files");
  await mkdir(files);
  await inRepository(top, ["read-tree", head], { env });
  const args = ["checkout-index", `--prefix=${files}/`, "-z", "--stdin"];
  await inRepository(top, args, { env, input: inputOf(old) });
  return { head, files, names: [...old, ...added] };
}
