// When a thread's turn begins and ends. It lasts until its sub-agents have ended too.
import { timeOfId } from "../appserver/ids";
import { isInside, realPath } from "../base/paths";
import { repositoryOf } from "../project/folders";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Journal, TurnEntry } from "./journal";
import type { Recorder, Recording } from "./recorder";
import { MAY_WRITE } from "./reloads";

const PROMPT_CHARS = 200;
/** A terminal's thread can be recognised as ours a moment after a short turn. */
const JUST_ENDED_MS = 5000;

/** A thread in a worktree of the project changes that worktree. */
export const folderOf = ({ root, cwd }: Pick<Thread, "root" | "cwd">): string =>
  isInside(root, realPath(cwd)) && repositoryOf(cwd)?.top === repositoryOf(root)?.top
    ? root
    : (repositoryOf(cwd)?.top ?? realPath(cwd));

const joined = (turn: TurnEntry, more: TurnEntry): TurnEntry => ({
  ...turn,
  steps: [...turn.steps, ...more.steps],
  moves: [...turn.moves, ...more.moves],
  madeFolders: [...turn.madeFolders, ...more.madeFolders],
  removedFolders: [...turn.removedFolders, ...more.removedFolders],
  leftOut: [...turn.leftOut, ...more.leftOut],
  hasOnlyPatches: turn.hasOnlyPatches || more.hasOnlyPatches,
  hasHeadMoved: turn.hasHeadMoved || more.hasHeadMoved,
});

/** Every thread of the project is recorded, since it may yet turn out to be ours. */
export function recordLinkTurns(needs: {
  store: ThreadStore;
  saved: SavedThreads;
  recorder: Recorder;
  journal: Journal;
}) {
  const { store, recorder, journal } = needs;
  /** By the thread at the top. `isAside` if a sub-agent or a side chat began it. */
  const running = new Map<Thread, { recording: Recording; isAside: boolean }>();
  const unclaimed = new WeakMap<Thread, { entry: TurnEntry; endedAt: number }>();

  async function keepAside(top: Thread, entry: TurnEntry): Promise<void> {
    const entries = await journal.all(top.root, "turn");
    const turn = entries.findLast((each) => each.threadIds.includes(top.id) && !each.start);
    if (turn && !turn.isUndone) await recorder.keep(top.root, joined(turn, entry), entry);
    else if (entry.steps.length > 0) await recorder.keep(top.root, entry, entry);
  }

  /** An earlier host or Neovim of ours saw it begin, and it ended before this one claimed its thread. */
  async function wasLeftOpen({ root, id }: Thread, turnId: string): Promise<boolean> {
    const noted = needs.saved.of(root).last === id ? await journal.turn(root, turnId) : undefined;
    return noted?.start !== undefined && journal.isOurs(noted);
  }

  function end(top: Thread): void {
    const { recording, isAside } = running.get(top) ?? {};
    if (!recording) return;
    running.delete(top);
    // An idle thread that no view shows is given up before its turn is worked out.
    const wasOurs = top.isClaimed;
    recorder.end(recording, { isOurs: wasOurs }, async (entry) => {
      const isOurs = wasOurs || top.isClaimed || (await wasLeftOpen(top, entry.id));
      if (!isOurs) unclaimed.set(top, { entry, endedAt: Date.now() });
      else if (isAside) await keepAside(top, entry);
      else if (!(await recording.isReplay)) await recorder.keep(top.root, entry, entry);
    });
  }

  store.on("turnStart", (thread) => {
    const top = store.topOf(thread);
    if (!thread.turnId || (top !== thread && running.has(top))) return;
    end(top);
    const at = timeOfId(thread.turnId) ?? Date.now();
    const entry = recorder.newEntry(thread.turnId, at, folderOf(top), top.id);
    const recording = recorder.begin(top.root, entry);
    running.set(top, { recording, isAside: top !== thread });
    if (top === thread && top.isClaimed) recorder.noteStart(recording);
  });

  store.on("item", (thread, item) => {
    const recording = running.get(store.topOf(thread))?.recording;
    if (!recording) return;
    recording.hasRunCommands ||= item.type !== "fileChange" && MAY_WRITE.includes(item.type);
    if (item.type !== "userMessage" || thread.parentId) return;
    const prompt = item.content.map((part) => part.text ?? "").join("");
    recording.entry.prompt ??= prompt.slice(0, PROMPT_CHARS);
  });

  function endIdle(): void {
    for (const top of running.keys()) {
      // The thread's own status can lag behind the end of its turn.
      const isBusy = (each: Thread) => each.turnId ?? (each !== top && each.activity !== "idle");
      if (![top, ...store.familyOf(top)].some(isBusy)) end(top);
    }
  }
  store.prependListener("turnEnd", endIdle).on("change", endIdle);

  store.on("claimed", (top) => {
    const now = running.get(top);
    if (now && !now.isAside) recorder.noteStart(now.recording);
    recorder.later(async () => {
      const { entry, endedAt = 0 } = unclaimed.get(top) ?? {};
      unclaimed.delete(top);
      if (!entry || (await journal.hasEnded(top.root, entry.id))) return;
      await recorder.keep(
        top.root,
        entry,
        Date.now() - endedAt < JUST_ENDED_MS ? entry : undefined,
      );
    });
  });
}
