// Writes a task's work into the user's files. The journal has it like a turn, so it gives hunks and can be undone.
import { succeed, type Result } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import type { Editor } from "../editor/editor";
import { reloadLua } from "../reload/contract";
import { pathsOf, type TurnEntry, type Work } from "./entries";
import type { Feed } from "./feed";
import type { Journal } from "./journal";
import type { Lifecycle } from "./lifecycle";
import type { OtherEdits } from "./other-edits";
import type { SaveLogs } from "./save-logs";

const ID_START = "landing-";

export interface Landing {
  /** The task's. */
  name: string;
  work: Pick<Work, "steps" | "madeFolders" | "removedFolders">;
  /** Runs once the files are written, before buffers are reloaded. */
  onWritten(): Promise<void>;
}

export function createLandings(needs: {
  editor: Editor;
  checkpoints: Checkpoints;
  journal: Journal;
  lifecycle: Lifecycle;
  feed: Feed;
  otherEdits: OtherEdits;
  saveLogs: SaveLogs;
}) {
  const { checkpoints, journal, feed } = needs;

  async function write(entry: TurnEntry, landing: Landing): Promise<Result<string>> {
    const { folder, steps, madeFolders, removedFolders } = entry;
    const store = await checkpoints.storeOf(folder);
    const applied = await store.apply(steps, { make: madeFolders, remove: removedFolders });
    if (!applied.ok) return applied;
    // The landing is no part of a turn that is running here, be it this Neovim's or another's.
    needs.otherEdits.add(steps);
    await needs.saveLogs.addToOthers(pathsOf(entry));
    await landing.onWritten();
    const touched = pathsOf(entry).map((path) => ({ from: path, to: path }));
    await Promise.all([
      needs.editor.module(reloadLua).refresh({ root: folder, touched }),
      feed.emit("turn", entry),
    ]);
    return succeed(entry.id);
  }

  return {
    /** All files change or none does. Gives the landing's id. */
    async land(root: string, landing: Landing): Promise<Result<string>> {
      const at = Date.now();
      const entry: TurnEntry = {
        ...needs.lifecycle.newTurn({ id: `${ID_START}${at}-${process.pid}`, at, folder: root }),
        ...landing.work,
        source: "landing",
        task: landing.name,
        progress: { state: "recorded" },
      };
      const saved = await journal.save(entry);
      const written = saved.ok ? await feed.writing(() => write(entry, landing)) : saved;
      if (!written.ok) await journal.remove(entry);
      return written;
    },

    /** Nothing, if the journal no longer has it. */
    isUndone: async (root: string, id: string) => (await journal.turn(root, id))?.isUndone,

    /** A landing was made, taken back or brought back. */
    onChange: (listener: () => void) =>
      journal.onTurnSaved((id) => {
        if (id.startsWith(ID_START)) listener();
      }),
  };
}

export type Landings = ReturnType<typeof createLandings>;
