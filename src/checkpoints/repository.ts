// What checkpoints ask of the user's repository. None of it takes a lock, writes, or reads a file's
// content.
import { basename, join } from "node:path";
import { nameOf, stampOf, statOf, textOf } from "./disk";
import { git, inputOf, listOf } from "./git";

export interface Repository {
  head?: string;
  /** The stamp of the repository's index. It changes whenever the list of tracked files may have. */
  indexStamp: string;
  ignored(names: string[]): Promise<Set<string>>;
  trackedThoughIgnored(): Promise<string[]>;
}

async function checkIgnore(cwd: string, names: string[], env?: Record<string, string>) {
  if (names.length === 0) return new Set<string>();
  // With "./", a leading colon is part of the name.
  const input = inputOf(names.map((name) => `./${name}`));
  const args = ["check-ignore", "--no-index", "-z", "--stdin"];
  const answer = await git(args, { cwd, env, input, allow: [1] });
  return new Set(listOf(answer).map((name) => name.slice(2)));
}

export async function repositoryOf(home: string, cwd: string): Promise<Repository> {
  const args = ["--is-inside-work-tree", "--show-cdup", "--absolute-git-dir", "--verify", "-q"];
  const answer = await git(["rev-parse", ...args, "HEAD"], { cwd, allow: [1, 128] });
  const [isInside, wayUp, ...rest] = listOf(answer, "\n");
  const head = answer.code === 0 ? rest.pop() : undefined;
  const alone: Repository = {
    indexStamp: "",
    ignored: (names) => checkIgnore(cwd, names, { GIT_DIR: join(home, "git"), GIT_WORK_TREE: cwd }),
    trackedThoughIgnored: () => Promise.resolve([]),
  };
  if (isInside !== "true") return alone;
  // If the whole folder is ignored, as under a repository of dotfiles, only the folder's own ignore
  // rules count.
  const isIgnored = wayUp && (await checkIgnore(cwd, [`../${nameOf(basename(cwd))}`])).size > 0;
  return {
    head,
    indexStamp: stampOf(statOf(join(textOf(rest.join("\n")), "index"))),
    ignored: isIgnored ? (names) => alone.ignored(names) : (names) => checkIgnore(cwd, names),
    trackedThoughIgnored: async () =>
      listOf(await git(["ls-files", "-z", "-ci", "--exclude-standard"], { cwd })),
  };
}
