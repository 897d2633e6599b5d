// Each workspace's store, and the checkpoints that were taken in case a turn starts.
import { messageOf, type Result } from "../base/outcome";
import type { Log } from "../editor/log";
import type { Neovim } from "../host/contract";
import type { Settings } from "../host/settings";
import { PATCHES_ONLY, type Checkpoint, type CheckpointStore } from "./types";

/** An older checkpoint says too little about what a file held when a turn began. */
const RECENT_MS = 10_000;

interface Ahead {
  at: number;
  taken: Promise<Result<Checkpoint>>;
  isDone: boolean;
}

export function createCheckpoints(needs: { neovim: () => Neovim; settings: Settings; log: Log }) {
  const stores = new Map<string, Promise<CheckpointStore>>();
  const latest = new Map<string, Ahead[]>();
  const told = new Set<string>();
  let removalStarted: Promise<void> | undefined;
  const isEnabled = () => needs.settings().changes.checkpoints;

  async function startRemovingOldCopies(): Promise<void> {
    const { removeSavedCopies } = await import("./saved-copies.js");
    const removing = removeSavedCopies(needs.neovim().state_folder);
    void removing
      .catch((error: unknown) => [messageOf(error)])
      .then((problems) => {
        for (const problem of problems)
          needs.log.write("warn", `Old copies of saved files were not removed. ${problem}`);
      });
  }

  async function open(folder: string): Promise<CheckpointStore> {
    removalStarted ??= startRemovingOldCopies();
    await removalStarted;
    const { openStore } = await import("./store.js");
    return openStore({ folder, stateFolder: needs.neovim().state_folder, isEnabled });
  }

  function storeOf(folder: string): Promise<CheckpointStore> {
    const store = stores.get(folder) ?? open(folder);
    stores.set(folder, store);
    return store;
  }

  function start(folder: string): Promise<Result<Checkpoint>> {
    const taken = storeOf(folder).then((store) => store.take());
    const ahead = { at: Date.now(), taken, isDone: false };
    latest.set(folder, [...(latest.get(folder) ?? []).slice(-3), ahead]);
    return taken.finally(() => {
      ahead.isDone = true;
    });
  }

  return {
    storeOf,

    /** Takes a checkpoint for a turn. If that fails, the user is told each reason once. */
    async take(folder: string): Promise<Checkpoint | undefined> {
      const taken = await start(folder);
      if (taken.ok) return taken.value;
      // A folder that gets no checkpoints stays so, and each undo there says what it missed.
      const once = taken.reason.startsWith(PATCHES_ONLY) ? taken.reason : undefined;
      if (isEnabled() && !told.has(taken.reason)) needs.log.notify("warn", taken.reason, { once });
      told.add(taken.reason);
      return undefined;
    },

    /** Takes a checkpoint in the background, unless one is under way or younger than `maxAgeMs`. */
    prepare(folder: string, { maxAgeMs = 0 } = {}): void {
      const last = latest.get(folder)?.at(-1);
      const isFresh = last && (!last.isDone || Date.now() - last.at < maxAgeMs);
      if (isEnabled() && !isFresh) void start(folder);
    },

    /** The last checkpoint that was started shortly before `time`. */
    async before(folder: string, time: number): Promise<Checkpoint | undefined> {
      const ahead = latest.get(folder)?.findLast(({ at }) => at <= time && time - at < RECENT_MS);
      const taken = await ahead?.taken;
      return taken?.ok ? taken.value : undefined;
    },
  };
}

export type Checkpoints = ReturnType<typeof createCheckpoints>;
