// The link as a source of turns. A thread's turn lasts until its sub-agents have ended too.
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import type { Log } from "../editor/log";
import { folderOf } from "../project/folders";
import type { StatusPublisher } from "../status/publisher";
import type { Follower } from "../threads/follower";
import { goalPromptOf } from "../threads/goal";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { TurnFacts } from "./entries";
import type { Journal } from "./journal";
import type { Leftovers } from "./leftovers";
import type { Lifecycle, Recording } from "./lifecycle";
import type { LinkRuns } from "./link-runs";
import { watchOverlaps } from "./overlaps";
import { keyOf } from "./runs";
import type { SeenPatches } from "./seen-patches";

const PROMPT_CHARS = 200;

/** Every thread of the project is followed, since it may yet turn out to be ours. */
export function recordLinkTurns(needs: {
  link: Link;
  log: Log;
  store: ThreadStore;
  follower: Follower;
  status: StatusPublisher;
  lifecycle: Lifecycle;
  journal: Journal;
  patches: SeenPatches;
  runs: LinkRuns;
  leftovers: Leftovers;
}) {
  const { store, lifecycle, journal, patches, runs, leftovers } = needs;
  /** By the top thread. `members` are that thread and the sub-agents that have had a turn meanwhile. */
  const running = new Map<Thread, { recording: Recording; members: Set<Thread> }>();
  /** By the top thread. A terminal's thread can be recognised as ours only after a short turn has ended. */
  const latest = new WeakMap<Thread, Recording>();
  const overlaps = watchOverlaps(needs.log);

  const recordingOf = (thread: Thread) => running.get(store.topOf(thread))?.recording;

  /** Whether an earlier host of ours saw the turn begin, though this host has not claimed its thread. */
  async function wasLeftRunning(top: Thread, { folder, id }: TurnFacts): Promise<boolean> {
    if (!needs.follower.lastOwnerOf(top)) return false;
    const noted = await journal.turn(folder, id);
    return noted?.progress.state === "running" && journal.isOurs(noted);
  }

  function end(top: Thread): void {
    const ended = running.get(top);
    if (!ended) return;
    running.delete(top);
    const { recording, members } = ended;
    overlaps.end(recording);
    recording.turn.prompt ??= goalPromptOf(top.goal, recording.turn.id)?.slice(0, PROMPT_CHARS);
    // Read now: an idle thread that no view shows loses its owner before its turn is worked out.
    const { owner } = top;
    const lastCheckpoint = lifecycle.end(recording, {
      endedAt: Date.now(),
      patched: patches.takePatchedFiles(top.id, recording.turn.at),
      isOurs: (turn) => owner !== undefined || top.owner !== undefined || wasLeftRunning(top, turn),
    });
    if (!owner) return;
    needs.status.holdTurnEnd(owner, lifecycle.settled());
    const wasInterrupted = [...members].some(({ endedAs }) => endedAs !== "completed");
    leftovers.follow(top, recording, { lastCheckpoint, wasInterrupted });
  }

  function begin(top: Thread, thread: Thread, turnId: string): void {
    end(top);
    const stillRunning = leftovers.end(top);
    const at = timeOfId(turnId) ?? Date.now();
    const turn = lifecycle.newTurn({ id: turnId, at, folder: folderOf(top), threadId: top.id });
    const recording = lifecycle.begin(turn);
    recording.isAside = top !== thread;
    for (const run of stillRunning) recording.runs.set(keyOf(run.id), { ...run, from: at });
    const others = [...running.values()].map((each) => each.recording);
    const isAnyOurs = [top, ...running.keys()].some(
      ({ owner, root }) => owner && root === top.root,
    );
    overlaps.begin(recording, others, { isAnyOurs });
    running.set(top, { recording, members: new Set([thread]) });
    latest.set(top, recording);
    if (top.owner) lifecycle.claim(recording);
  }

  /** Goes by the threads' state alone, so it can be called at any time and any number of times. */
  function endFinishedTurns(): void {
    for (const top of running.keys()) {
      // The top thread's own status can lag behind the end of its turn.
      const isBusy = (each: Thread) => each.turnId ?? (each !== top && each.activity !== "idle");
      if (![top, ...store.familyOf(top)].some(isBusy)) end(top);
    }
  }

  store.on("turnStart", (thread) => {
    const top = store.topOf(thread);
    const parent = top === thread ? undefined : running.get(top);
    if (parent) {
      parent.members.add(thread);
      runs.noteFollowed(parent.recording, thread);
    } else if (thread.turnId) {
      begin(top, thread, thread.turnId);
    }
  });

  store.on("item", (thread, item, phase) => {
    const recording = recordingOf(thread);
    if (!recording) return;
    runs.noteItem(recording, thread, item, phase);
    if (item.type !== "userMessage" || thread.parentId) return;
    const prompt = item.content.map((part) => part.text ?? "").join("");
    recording.turn.prompt ??= prompt.slice(0, PROMPT_CHARS);
  });

  needs.link.events.on("hook/completed", ({ threadId, run }) => {
    const thread = store.get(threadId);
    const recording = thread && recordingOf(thread);
    if (recording) runs.noteHook(recording, run);
  });

  needs.link.events.on("thread/tokenUsage/updated", ({ threadId }) => {
    const thread = store.get(threadId);
    const recording = thread && running.get(thread)?.recording;
    if (recording) runs.noteStepEnd(recording);
  });

  store.on("turnEnd", endFinishedTurns);
  store.on("change", endFinishedTurns);
  store.on("claimed", (top) => {
    const recording = latest.get(top);
    if (recording) lifecycle.claim(recording);
  });

  return { endFinishedTurns };
}
