import type { Goal, Turn } from "../appserver/protocol";
import type { Conversation, Conversations } from "../project/conversations";
import { folderOf } from "../project/folders";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";
import { FINISHED, STOPPED, type Occasion } from "../status/notification";
import type { StatusPublisher } from "../status/publisher";
import { hasActiveGoal, isStuck, stateOfGoal } from "./goal";

/** A turn whose thread becomes ours this soon after its end is still reported. */
const JUST_ENDED_MS = 1000;

/** `goal` is the one that the turn worked toward. */
function endingOf({ status, error }: Turn, goal: Goal | undefined): Occasion {
  if (status === "completed" && goal && goal.status !== "active") {
    const kind = isStuck(goal) ? "failed" : "completed";
    return { kind, message: `Codex's goal is ${stateOfGoal(goal)}.` };
  }
  if (status === "completed") return FINISHED;
  if (status !== "failed") return STOPPED;
  return { kind: "failed", message: `Codex failed: ${error?.message ?? "no reason"}` };
}

/** Turns thread state into each conversation's status, `User` events and notices. */
export function reportThreads(parts: {
  conversations: Conversations;
  store: ThreadStore;
  status: StatusPublisher;
  /** Starts recording the turns that have ended, which holds back their status and events until done. */
  endFinishedTurns: () => void;
  /** Waits for the record of a turn that has ended, and gives how many files it changed. */
  countChangedFiles: (folder: string, turnId: string) => Promise<number>;
}) {
  const { store, status: publisher } = parts;

  function publish(conversation: Conversation) {
    parts.endFinishedTurns();
    const activities = store
      .ownedBy(conversation)
      // A thread turns idle a moment before its turn's end is reported.
      .map(({ activity, turnId }) => (activity === "idle" && turnId ? "working" : activity));
    const current = store.current(conversation);
    const inTerminal = store.ofTerminal(conversation);
    const folder = inTerminal && folderOf(inTerminal);
    publisher.setThreads(conversation, {
      state: (["waiting", "working", "idle"] as const).find((each) => activities.includes(each)),
      model: current?.model,
      thread_id: current?.id,
      thread_name: current?.name,
      context: current?.context,
      worktree: folder === conversation.root ? undefined : folder,
    });
  }
  store.on("change", (root) => parts.conversations.inWorkspace(root).forEach(publish));
  store.on("terminal", publish);

  // A new host, or a second claim of the thread, reports a turn again. Its id lets Lua fire only once.
  function onStart({ owner, id }: Thread, turnId: string | undefined) {
    if (owner && turnId) publisher.emit(owner, "TurnStart", { thread_id: id }, turnId);
  }

  /** The threads whose latest turn began with an active goal. */
  const onGoal = new WeakSet<Thread>();
  function onEnd(thread: Thread, turn: Turn) {
    const { id: turnId, status } = turn;
    const { owner, id, name, isAside } = thread;
    if (!owner) return;
    const ending = endingOf(turn, onGoal.has(thread) ? thread.goal : undefined);
    const goesOn = status === "completed" && hasActiveGoal(thread);
    if (!goesOn) publisher.callIfAway(owner, { ...ending, id: turnId, threadName: name });
    if (isAside) return;
    publish(owner);
    publisher.emit(owner, "TurnEnd", { thread_id: id, status }, turnId);
    void publisher.announceEnd(owner, {
      isCompleted: ending.kind === "completed" && !goesOn,
      isInChat: owner.threadIds.chat === id,
      changedFiles: parts.countChangedFiles(folderOf(thread), turnId),
    });
    if (ending.kind === "failed") publisher.announce(owner, ending.message);
  }

  // A terminal's turn can start, and even end, before its thread is known to be ours.
  const unreported = new WeakMap<Thread, { turn: Turn; at: number }>();
  store.on("turnStart", (thread) => {
    if (hasActiveGoal(thread)) onGoal.add(thread);
    else onGoal.delete(thread);
    if (!thread.isAside) onStart(thread, thread.turnId);
  });
  store.on("turnEnd", (thread, turn) => {
    if (!thread.owner) unreported.set(thread, { turn, at: Date.now() });
    else onEnd(thread, turn);
  });
  store.on("claimed", (thread) => {
    const missed = unreported.get(thread);
    unreported.delete(thread);
    if (thread.isAside) return;
    if (thread.turnId) onStart(thread, thread.turnId);
    else if (missed && Date.now() - missed.at < JUST_ENDED_MS) {
      onStart(thread, missed.turn.id);
      onEnd(thread, missed.turn);
    }
  });
}
