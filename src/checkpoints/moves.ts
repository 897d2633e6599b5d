// Asks git which of some deleted files live on as which of some new ones.
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { isLink } from "./blobs";
import { newId } from "./disk";
import { inputOf, storeGit } from "./git";
import type { FileState, Move } from "./types";

/** Stores the files, by their absolute paths, as a tree. */
async function treeOf(home: string, files: Map<string, FileState>): Promise<string> {
  const env = { GIT_INDEX_FILE: join(home, `moves-${newId()}.index`) };
  const lines = [...files].map(([path, { blob, mode }]) => {
    const name = Buffer.from(path.slice(1)).toString("latin1");
    return `${isLink(mode) ? "120000" : "100644"} ${blob}\t${name}`;
  });
  try {
    await storeGit(home, ["update-index", "-z", "--index-info"], { env, input: inputOf(lines) });
    const { output } = await storeGit(home, ["write-tree"], { env });
    return output.toString().trim();
  } finally {
    await rm(env.GIT_INDEX_FILE, { force: true });
  }
}

export async function movesBetween(
  home: string,
  deleted: Map<string, FileState>,
  made: Map<string, FileState>,
): Promise<Move[]> {
  const trees = await Promise.all([treeOf(home, deleted), treeOf(home, made)]);
  const options = ["-r", "-z", "--find-renames", "--diff-filter=R", "--name-status"];
  const { output } = await storeGit(home, ["diff-tree", ...options, ...trees]);
  const renames = output.toString().matchAll(/R\d+\0([^\0]+)\0([^\0]+)\0/g);
  return [...renames].map(([, from, to]) => ({ from: `/${from}`, to: `/${to}` }));
}
