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

/**
 * The index's blob for each file that differs between HEAD and the index, by path. A staged
 * deletion has none. Empty where git cannot tell.
 */
export async function stagedBlobs(folder: string): Promise<Map<string, string | undefined>> {
  const staged = new Map<string, string | undefined>();
  try {
    const options = ["--cached", "--raw", "--relative", "--no-renames", "-z"];
    const tree = await committedTree(folder);
    // `git add -N` stages no content.
    const args = ["diff-index", ...options, "--ita-invisible-in-index", tree, "--"];
    const fields = listOf(await git(args, { cwd: folder }));
    for (let at = 0; at < fields.length; at += 2) {
      const [, , , blob, status] = (fields[at] ?? "").split(" ");
      staged.set(join(folder, textOf(fields[at + 1] ?? "")), status === "D" ? undefined : blob);
    }
  } catch {
    // The folder is in no repository, so it has no index.
  }
  return staged;
}

/** Those of `paths` that differ between HEAD and the index. None where git cannot tell. */
export async function stagedAmong(folder: string, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const staged = await stagedBlobs(folder);
  return paths.filter((path) => staged.has(path));
}
