// Reads the user's stash. A popped stash leaves its only copy in the files.
import { join } from "node:path";
import { textOf } from "./disk";
import { git, listOf } from "./git";

const NOT_A_REPOSITORY = 128;

/** The commit of each stash. */
export async function stashesIn(folder: string): Promise<string[]> {
  const args = ["rev-list", "--walk-reflogs", "--ignore-missing", "refs/stash", "--"];
  return listOf(await git(args, { cwd: folder, allow: [NOT_A_REPOSITORY] }), "\n");
}

/** The files that these stashes changed. Git still has a stash's commit for a while after a pop. */
export async function filesOfStashes(folder: string, stashes: string[]): Promise<string[]> {
  const show = [
    "stash",
    "show",
    "--include-untracked",
    "--name-only",
    "--no-renames",
    "--relative",
  ];
  const paths: string[] = [];
  for (const stash of stashes) {
    const shown = await git([...show, "-z", stash], { cwd: folder, allow: [1, NOT_A_REPOSITORY] });
    for (const name of listOf(shown)) paths.push(join(folder, textOf(name)));
  }
  return paths;
}
