// Which workspace a thread's folder belongs to.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { isInside, realPath } from "../base/paths";

/** `folder` and those above it, up to the first that is a repository. */
function upToRepository(folder: string): string[] {
  const isLast = existsSync(join(folder, ".git")) || dirname(folder) === folder;
  return isLast ? [folder] : [folder, ...upToRepository(dirname(folder))];
}

/** The innermost of `roots` that holds `cwd`, unless another repository lies between. */
export const workspaceOf = (cwd: string, roots: Iterable<string>): string | undefined => {
  const known = new Set(roots);
  return upToRepository(realPath(cwd)).find((folder) => known.has(folder));
};

/**
 * The checkout that holds `folder` (`top`), and its repository's main checkout (`main`). They
 * differ for a linked worktree.
 */
export function repositoryOf(folder: string): { top: string; main: string } | undefined {
  const top = upToRepository(realPath(folder)).at(-1) ?? folder;
  if (!existsSync(join(top, ".git"))) return undefined;
  try {
    const gitDir = resolve(
      top,
      readFileSync(join(top, ".git"), "utf8").slice("gitdir:".length).trim(),
    );
    const common = resolve(gitDir, readFileSync(join(gitDir, "commondir"), "utf8").trim());
    return { top, main: realPath(dirname(common)) };
  } catch {
    return { top, main: top };
  }
}

/**
 * Like `workspaceOf`, but also finds the workspace whose terminal may have moved to `cwd` through
 * `--worktree`, or through `-C folder`.
 */
export function workspaceOfThread(
  cwd: string,
  roots: string[],
  folder?: string,
): string | undefined {
  const inside = workspaceOf(cwd, roots);
  if (inside !== undefined) return inside;
  const main = repositoryOf(cwd)?.main;
  return (
    roots.find(
      (root) => folder !== undefined && realPath(resolve(root, folder)) === realPath(cwd),
    ) ?? roots.find((root) => main !== undefined && repositoryOf(root)?.main === main)
  );
}

/** The folder whose files a thread changes: its `root`, or the other worktree in which it works. */
export const folderOf = ({ root, cwd }: { root: string; cwd: string }): string =>
  isInside(root, realPath(cwd)) && repositoryOf(cwd)?.top === repositoryOf(root)?.top
    ? root
    : (repositoryOf(cwd)?.top ?? realPath(cwd));
