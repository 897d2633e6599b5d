// What an `apply` is about to do, so that it can be taken back after a fault or a kill.
import { unlinkSync } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { blobOf, contentOf, modeOf } from "./blobs";
import { inSlices, isAbandoned, namesIn, statOf } from "./disk";
import { readJson } from "./layout";
import { isMisspelled } from "./spelling";
import type { FileChange, FileState } from "./types";

export interface Step extends FileChange {
  /** Where the new file waits, and where the old one is held, on the same file system. */
  staged: string;
  held: string;
}

export interface Journal {
  steps: Step[];
  /** From the top down. */
  make: string[];
  /** From the bottom up, with their modes. */
  remove: [string, number][];
}

export function temporariesIn(folder: string, id: string, at: number) {
  const name = join(folder, `.codex-${id}-${at}`);
  return { staged: `${name}.new`, held: `${name}.old` };
}

/** Another Neovim's checkpoint must not record these. */
export const isTemporary = (name: string) => /\.codex-\d+-\d+-\w*-\d+\.(new|old)$/.test(name);

export function isAs(path: string, state?: FileState): boolean {
  const stat = statOf(path);
  if (!state) return !stat || stat.isDirectory();
  if (!stat || modeOf(stat.mode) !== modeOf(state.mode)) return false;
  const found = contentOf(path);
  return !!found && blobOf(found.content) === state.blob;
}

export async function removeTemporaries({ steps }: Journal) {
  await inSlices(steps, ({ staged, held }) => {
    for (const path of [staged, held]) if (statOf(path)) unlinkSync(path);
  });
}

/** Goes by what is on disk, so it can run again. A file that someone has changed since stays. */
export async function rollBack(folder: string, journal: Journal) {
  for (const { path, before, after, staged, held } of journal.steps) {
    const isPlaced = after && !statOf(staged) && (!before || statOf(held));
    if (isPlaced && !isMisspelled(folder, path) && isAs(path, after)) await fs.unlink(path);
  }
  for (const path of journal.make.toReversed())
    if (!isMisspelled(folder, path)) await fs.rmdir(path).catch(() => undefined);
  for (const [path, mode] of journal.remove.toReversed())
    if (!statOf(path)) await fs.mkdir(path, { recursive: true, mode });
  for (const { path, held } of journal.steps) {
    if (!statOf(held) || statOf(path)) continue;
    await fs.mkdir(dirname(path), { recursive: true });
    await fs.rename(held, path);
  }
  await removeTemporaries(journal);
}

/** A journal's name ends in what to do with it: "staging" and "done" have only files to remove. */
export async function recover(home: string, folder: string) {
  for (const name of (await namesIn(join(home, "journals"))).filter(isAbandoned)) {
    const path = join(home, "journals", name);
    const journal = await readJson<Journal>(path);
    try {
      if (journal && name.endsWith(".placing")) await rollBack(folder, journal);
      else if (journal) await removeTemporaries(journal);
      await fs.rm(path, { force: true });
    } catch {
      // It stays for the next try, and must not stop checkpoints.
    }
  }
}
