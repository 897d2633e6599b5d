// Notes on disk which threads are in a turn. A turn on the shared server outlasts its host and its
// Neovim, and the next one must take it back to show its approvals. lua/codex/threads/running.lua
// reads these files too.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { hashOf } from "../base/paths";
import type { Neovim } from "../host/contract";
import { isRunning } from "../host/neovim-process";

const FORMAT = 1;

const noteSchema = z.object({
  format: z.literal(FORMAT),
  root: z.string(),
  threadId: z.string(),
  /** The Neovim that has the thread. */
  pid: z.int().positive(),
});
type Note = z.infer<typeof noteSchema>;

function read(path: string): Note | undefined {
  try {
    return noteSchema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}

/** If the disk fails, a turn is only taken back later, once its thread is opened. */
function tryTo(work: () => void): void {
  try {
    work();
  } catch {
    // Nothing is lost.
  }
}

export function createRunningThreads(neovim: () => Neovim) {
  const folder = () => join(neovim().state_folder, "codex-running");
  const pathOf = (threadId: string) => join(folder(), `${neovim().pid}-${hashOf(threadId)}.json`);
  /** The ids of the threads that this host has noted. */
  const noted = new Set<string>();

  function add(root: string, threadId: string): void {
    const note: Note = { format: FORMAT, root, threadId, pid: neovim().pid };
    const path = pathOf(threadId);
    mkdirSync(folder(), { recursive: true, mode: 0o700 });
    writeFileSync(`${path}.new`, JSON.stringify(note), { mode: 0o600 });
    renameSync(`${path}.new`, path);
  }

  const isLeft = ({ pid, threadId }: Note) =>
    pid === neovim().pid ? !noted.has(threadId) : !isRunning(pid);

  return {
    /** `threads` are all of this Neovim's that are in a turn. */
    set(threads: { root: string; id: string }[]): void {
      const ids = new Set(threads.map(({ id }) => id));
      for (const id of noted) {
        if (ids.has(id)) continue;
        noted.delete(id);
        tryTo(() => rmSync(pathOf(id), { force: true }));
      }
      for (const { root, id } of threads) {
        if (noted.has(id)) continue;
        noted.add(id);
        tryTo(() => add(root, id));
      }
    },

    /** Removes the notes that an ended Neovim or host left for these workspaces, and returns them. */
    takeLeft(roots: string[]): Note[] {
      const left: Note[] = [];
      tryTo(() => {
        for (const name of readdirSync(folder())) {
          const path = join(folder(), name);
          const note = read(path);
          if (!note || !roots.includes(note.root) || !isLeft(note)) continue;
          left.push(note);
          rmSync(path, { force: true });
        }
      });
      return left;
    },
  };
}

export type RunningThreads = ReturnType<typeof createRunningThreads>;
