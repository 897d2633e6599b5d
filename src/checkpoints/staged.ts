// Which files the user's index holds a staged change for. The index is never refreshed or locked.
import { join } from "node:path";
import { textOf } from "./disk";
import { git, listOf } from "./git";

/** HEAD's tree, or the empty tree before the first commit. Rejects outside a repository. */
async function committedTree(cwd: string): Promise<string> {
  const head = await git(["rev-parse", "--verify", "-q", "HEAD^{tree}"], { cwd, allow: [1] });
  const tree =
    head.code === 0 ? head : await git(["hash-object", "-t", "tree", "--stdin"], { cwd });
  return tree.output.toString().trim();
}

/** Those of `paths` that differ between HEAD and the index. None where git cannot tell. */
export async function stagedAmong(folder: string, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  try {
    const options = ["--cached", "--name-only", "--relative", "--no-renames", "-z"];
    const tree = await committedTree(folder);
    // `git add -N` stages no content.
    const args = ["diff-index", ...options, "--ita-invisible-in-index", tree, "--"];
    const names = listOf(await git(args, { cwd: folder }));
    const staged = new Set(names.map((name) => join(folder, textOf(name))));
    return paths.filter((path) => staged.has(path));
  } catch {
    return [];
  }
}
