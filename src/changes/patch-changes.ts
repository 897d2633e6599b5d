// Patches as changes between stored states.
import { execFileSync } from "node:child_process";
import { constants, statSync } from "node:fs";
import { dirname } from "node:path";
import { fail, succeed, type Result } from "../base/outcome";
import type { CheckpointStore, FileChange, FileState } from "../checkpoints/types";
import { bufferOf, bytesOf, type Bytes } from "../diff/bytes";
import { isTooLarge, TOO_LARGE } from "../diff/preview";
import { beforeFirstPatch, withoutPatches, type PatchedFile } from "./patched-files";

const FILE = constants.S_IFREG | 0o644;
const LINK = constants.S_IFLNK | 0o777;
const NOT_STORED = fail("could not be stored");

export const isLink = ({ mode }: FileState): boolean =>
  (mode & constants.S_IFMT) === constants.S_IFLNK;

export async function contentOf(
  store: CheckpointStore,
  state: FileState | undefined,
): Promise<Result<Bytes | undefined>> {
  if (!state) return succeed(undefined);
  const read = await store.read(state);
  return read.ok ? succeed(read.value.toString("latin1")) : read;
}

export const stateOf = async (store: CheckpointStore, content: Bytes | undefined, mode = FILE) =>
  content === undefined ? succeed(undefined) : store.put(bufferOf(content), mode);

/** The mode in the user's index, for a file that was gone before its mode could be noted. */
function modeInGit(folder: string, path: string): number | undefined {
  try {
    const args = [
      "-c",
      "core.fsmonitor=",
      "--literal-pathspecs",
      "ls-files",
      "--stage",
      "--",
      path,
    ];
    const entry = execFileSync("git", args, { cwd: folder, encoding: "utf8", stdio: "pipe" });
    return entry.startsWith("100755") ? FILE | 0o111 : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The change from before the file's patches to `now`. `since` is the time at which the file had its
 * `before` state. It is Infinity if that state was worked out from `now`, and so has all later edits.
 */
export async function patchChanges(
  { store, folder }: { store: CheckpointStore; folder: string },
  file: PatchedFile,
  { now, wasSeen }: { now: FileState | undefined; wasSeen: boolean },
): Promise<Result<{ changes: FileChange[]; since: number }>> {
  const { origin, path, first } = file;
  if (isTooLarge(path)) return fail(TOO_LARGE);
  const content = await contentOf(store, now);
  if (!content.ok) return NOT_STORED;
  const exact = wasSeen ? beforeFirstPatch(file) : undefined;
  const before = exact?.ok ? exact : withoutPatches(file, content.value);
  if (!before.ok) return before;
  const isRemade = origin !== path || file.steps.some((step) => step.kind === "delete");
  const stored =
    isRemade && first.linkTo !== undefined
      ? await stateOf(store, bytesOf(first.linkTo), LINK)
      : await stateOf(
          store,
          before.value,
          isRemade ? (first.mode ?? modeInGit(folder, origin)) : now?.mode,
        );
  if (!stored.ok) return NOT_STORED;
  const changes =
    origin === path
      ? [{ path, before: stored.value, after: now }]
      : [
          { path: origin, before: stored.value },
          { path, after: now },
        ];
  return succeed({ changes, since: exact?.ok ? first.at : Infinity });
}

/** The folders above `path` that were made at `since` or later. */
export function newFoldersAbove(path: string, since: number): string[] {
  const folder = dirname(path);
  const madeAt = statSync(folder, { throwIfNoEntry: false })?.birthtimeMs ?? 0;
  return madeAt >= since && folder !== path ? [folder, ...newFoldersAbove(folder, since)] : [];
}
