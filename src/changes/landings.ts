// Writes a task's work into the user's files. The journal has it like a turn, so it gives hunks and can be undone.
import { succeed, type Outcome, type Result } from "../base/outcome";
import { isAs } from "../checkpoints/apply-plan";
import type { Checkpoints } from "../checkpoints/latest";
import type { Move } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { reloadLua } from "../reload/contract";
import { pathsOf, type TurnEntry, type Work } from "./entries";
import type { Feed } from "./feed";
import type { Journal } from "./journal";
import type { Lifecycle } from "./lifecycle";
import { movesIn } from "./moves";
import type { OtherEdits } from "./other-edits";
import type { SaveLogs } from "./save-logs";

const ID_START = "landing-";

/** Runs once the files are written, before buffers are reloaded. */
type OnWritten = (steps: Work["steps"]) => Promise<void>;

export const newLandingId = (): string => `${ID_START}${Date.now()}-${process.pid}`;

export interface Landing {
  id: string;
  /** The task's. */
  name: string;
  work: Pick<Work, "steps" | "madeFolders" | "removedFolders">;
  onWritten: OnWritten;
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

  async function write(entry: TurnEntry, landing: Landing): Promise<Outcome> {
    const { folder, steps, madeFolders, removedFolders } = entry;
    const store = await checkpoints.storeOf(folder);
    const applied = await store.apply(steps, { make: madeFolders, remove: removedFolders });
    if (applied.ok) await announce(entry, landing.onWritten);
    return applied;
  }

  async function announce(entry: TurnEntry, onWritten: OnWritten): Promise<void> {
    const { folder, steps } = entry;
    // The landing is no part of a turn that is running here, be it this Neovim's or another's.
    needs.otherEdits.add(steps);
    await needs.saveLogs.addToOthers(pathsOf(entry));
    await onWritten(steps);
    const touched = pathsOf(entry).map((path) => ({ from: path, to: path }));
    await Promise.all([
      needs.editor
        .module(reloadLua)
        .refresh({ root: folder, touched: [...entry.moves, ...touched] }),
      feed.emit("turn", entry),
    ]);
  }

  return {
    /** All files change or none does. Gives the moves among them. */
    async land(root: string, landing: Landing): Promise<Result<Move[]>> {
      const at = Date.now();
      const entry: TurnEntry = {
        ...needs.lifecycle.newTurn({ id: landing.id, at, folder: root }),
        ...landing.work,
        moves: await movesIn(await checkpoints.storeOf(root), landing.work.steps),
        source: "landing",
        task: landing.name,
        progress: { state: "recorded" },
      };
      const saved = await journal.save(entry);
      const written = saved.ok ? await feed.writing(() => write(entry, landing)) : saved;
      if (!written.ok) await journal.remove(entry);
      return written.ok ? succeed(entry.moves) : written;
    },

    /** For a landing that a kill or a fault cut short. Gives whether its files were written. */
    async finish(root: string, id: string, onWritten: OnWritten): Promise<boolean> {
      await (await checkpoints.storeOf(root)).recover();
      const entry = await journal.turn(root, id);
      if (!entry) return false;
      const isWritten =
        entry.steps.some(({ path, after }) => isAs(path, after)) &&
        !entry.steps.some(({ path, before }) => isAs(path, before));
      if (isWritten) await feed.writing(() => announce(entry, onWritten));
      else await journal.remove(entry);
      return isWritten;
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
