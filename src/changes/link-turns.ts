// When a thread's turn begins and ends. It lasts until its sub-agents have ended too.
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import { folderOf } from "../project/folders";
import type { Follower } from "../threads/follower";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Journal, TurnEntry } from "./journal";
import type { Leftovers } from "./leftovers";
import type { LinkRuns } from "./link-runs";
import type { Recorder, Recording } from "./recorder";
import { keyOf } from "./runs";

const PROMPT_CHARS = 200;
/** A terminal's thread can be recognised as ours a moment after a short turn. */
const JUST_ENDED_MS = 5000;

/** Every thread of the project is recorded, since it may yet turn out to be ours. */
export function recordLinkTurns(needs: {
  link: Link;
  store: ThreadStore;
  runs: LinkRuns;
  leftovers: Leftovers;
  follower: Follower;
  recorder: Recorder;
  journal: Journal;
}) {
  const { store, recorder, journal, runs, leftovers } = needs;
  /** By the thread at the top. `isAside` if a sub-agent or a side chat began it. */
  const running = new Map<
    Thread,
    { recording: Recording; isAside: boolean; wasInterrupted: boolean }
  >();
  const unclaimed = new WeakMap<Thread, { entry: TurnEntry; endedAt: number }>();

  /** An earlier host or Neovim of ours saw it begin, and it ended before this one claimed its thread. */
  async function wasLeftOpen(top: Thread, turnId: string): Promise<boolean> {
    const noted = needs.follower.lastOwnerOf(top)
      ? await journal.turn(top.root, turnId)
      : undefined;
    return noted?.start !== undefined && journal.isOurs(noted);
  }

  function end(top: Thread): void {
    const turn = running.get(top);
    if (!turn) return;
    const { recording, isAside, wasInterrupted } = turn;
    running.delete(top);
    // An idle thread that no view shows is given up before its turn is worked out.
    const { owner } = top;
    const lastCheckpoint = recorder.end(recording, { owner }, async (entry) => {
      const isOurs = owner ?? top.owner ?? (await wasLeftOpen(top, entry.id));
      if (!isOurs) unclaimed.set(top, { entry, endedAt: Date.now() });
      else if (isAside) await recorder.keepWithTurn(top.root, entry);
      else if (!(await recording.isReplay)) await recorder.keep(top.root, entry, entry);
    });
    if (owner) leftovers.follow(top, recording, { lastCheckpoint, wasInterrupted });
  }

  store.on("turnStart", (thread) => {
    const top = store.topOf(thread);
    const parent = top === thread ? undefined : running.get(top);
    if (parent) runs.noteFollowed(parent.recording, thread);
    if (!thread.turnId || parent) return;
    end(top);
    const stillRunning = leftovers.end(top);
    const at = timeOfId(thread.turnId) ?? Date.now();
    const entry = recorder.newEntry(thread.turnId, at, folderOf(top), top.id);
    const recording = recorder.begin(top.root, entry);
    for (const run of stillRunning) recording.runs.set(keyOf(run.id), { ...run, from: at });
    running.set(top, { recording, isAside: top !== thread, wasInterrupted: false });
    if (top === thread && top.owner) recorder.noteStart(recording);
  });

  store.on("item", (thread, item, phase) => {
    const recording = running.get(store.topOf(thread))?.recording;
    if (!recording) return;
    runs.noteItem(recording, thread, item, phase);
    if (item.type !== "userMessage" || thread.parentId) return;
    const prompt = item.content.map((part) => part.text ?? "").join("");
    recording.entry.prompt ??= prompt.slice(0, PROMPT_CHARS);
  });

  needs.link.events.on("hook/completed", ({ threadId, run }) => {
    const thread = store.get(threadId);
    const recording = thread && running.get(store.topOf(thread))?.recording;
    if (recording) runs.noteHook(recording, run);
  });

  function endIdle(): void {
    for (const top of running.keys()) {
      // The thread's own status can lag behind the end of its turn.
      const isBusy = (each: Thread) => each.turnId ?? (each !== top && each.activity !== "idle");
      if (![top, ...store.familyOf(top)].some(isBusy)) end(top);
    }
  }
  store.on("change", endIdle);
  store.prependListener("turnEnd", (thread, { status }) => {
    const turn = running.get(store.topOf(thread));
    if (turn && status !== "completed") turn.wasInterrupted = true;
    endIdle();
  });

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
