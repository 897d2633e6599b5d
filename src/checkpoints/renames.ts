// Tells a file that was renamed inside the workspace from one that was moved in, even once it is
// edited.
import { inSlices } from "./disk";
import type { CheckpointRecord } from "./record";
import type { Survey } from "./survey";

const ENTRY = /([^\0]*)\0.*?ino: (\d+).*?flags: \w+\n/gs;
/** Git's index keeps the low half of an inode number. */
const INDEX_INODES = 2 ** 32;

/**
 * The files that the store's index had under another name. `stored` are the files that it has under
 * their present name. `listIndex` runs `ls-files --debug -z`, before the index is updated.
 */
export async function renamedIn(
  survey: Survey,
  stored: Set<string>,
  base: CheckpointRecord | undefined,
  listIndex: () => Promise<{ output: Buffer }>,
): Promise<Set<string>> {
  const renamed = new Set<string>();
  if (!base) return renamed;
  const oldFiles = new Map<number, string>();
  await inSlices(survey.files, ([name, { inode, bornAt }]) => {
    // A newer file may have been given the inode number of a deleted one.
    if (bornAt <= base.endedAt && !stored.has(name)) oldFiles.set(inode % INDEX_INODES, name);
  });
  if (oldFiles.size === 0) return renamed;
  const { output } = await listIndex();
  await inSlices(output.toString("latin1").matchAll(ENTRY), ([, oldName, inode]) => {
    const name = oldFiles.get(Number(inode));
    if (name !== undefined && name !== oldName) renamed.add(name);
  });
  return renamed;
}
