// What an `apply` is about to do. It is saved in the store's "journals" folder, so that it can be
// rolled back after a fault or a kill.
import { unlinkSync } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { blobOf, contentOf, modeOf } from "./blobs";
import { inSlices, isAbandoned, namesIn, statOf } from "./disk";
import { readJson } from "./layout";
import { isMisspelled } from "./spelling";
import type { FileChange, FileState } from "./types";

export interface Step extends FileChange {
  /**
   * Where the new file waits, and where the old one is set aside. Both are on the file's own file
   * system.
   */
  staged: string;
  held: string;
}

export interface ApplyPlan {
  steps: Step[];
  /** The folders to make, from the top down. */
  make: string[];
  /** The folders to remove, from the bottom up, with their modes. */
  remove: [string, number][];
}

export function temporariesIn(folder: string, id: string, at: number) {
  const name = join(folder, `.codex-${id}-${at}`);
  return { staged: `${name}.new`, held: `${name}.old` };
}

/** Whether a name is one of `temporariesIn`. Another Neovim's checkpoint must not record those. */
export const isTemporary = (name: string) => /\.codex-\d+-\d+-\w*-\d+\.(new|old)$/.test(name);

export function isAs(path: string, state?: FileState): boolean {
  const stat = statOf(path);
  if (!state) return !stat || stat.isDirectory();
  if (!stat || modeOf(stat.mode) !== modeOf(state.mode)) return false;
  const found = contentOf(path);
  return !!found && blobOf(found.content) === state.blob;
}

export async function removeTemporaries({ steps }: ApplyPlan) {
  await inSlices(steps, ({ staged, held }) => {
    for (const path of [staged, held]) if (statOf(path)) unlinkSync(path);
  });
}

/**
 * Undoes a plan as far as it got. It goes by what is on disk, so it can safely run again. A file
 * that someone has changed since is left alone.
 */
export async function rollBack(folder: string, plan: ApplyPlan) {
  for (const { path, before, after, staged, held } of plan.steps) {
    const isPlaced = after && !statOf(staged) && (!before || statOf(held));
    if (isPlaced && !isMisspelled(folder, path) && isAs(path, after)) await fs.unlink(path);
  }
  for (const path of plan.make.toReversed())
    if (!isMisspelled(folder, path)) await fs.rmdir(path).catch(() => undefined);
  for (const [path, mode] of plan.remove.toReversed())
    if (!statOf(path)) await fs.mkdir(path, { recursive: true, mode });
  for (const { path, held } of plan.steps) {
    if (!statOf(held) || statOf(path)) continue;
    await fs.mkdir(dirname(path), { recursive: true });
    await fs.rename(held, path);
  }
  await removeTemporaries(plan);
}

/**
 * Cleans up after an `apply` whose host died, or whose rollback failed. Call it when none of this
 * host's is under way. Gives false if files are still half changed. A plan's name ends in its phase:
 * "placing" is rolled back, while "staging" and "done" have only temporary files to remove.
 */
export async function recover(home: string, folder: string): Promise<boolean> {
  const isLeft = (name: string) => isAbandoned(name) || name.split("-")[1] === String(process.pid);
  let isWhole = true;
  for (const name of (await namesIn(join(home, "journals"))).filter(isLeft)) {
    const path = join(home, "journals", name);
    const plan = await readJson<ApplyPlan>(path);
    try {
      if (plan && name.endsWith(".placing")) await rollBack(folder, plan);
      else if (plan) await removeTemporaries(plan);
      await fs.rm(path, { force: true });
    } catch {
      // The plan stays for the next try. A failure here must not stop checkpoints.
      if (name.endsWith(".placing")) isWhole = false;
    }
  }
  return isWhole;
}
