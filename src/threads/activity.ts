import type { Turn } from "../appserver/protocol";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";
import type { StatusPublisher } from "../status/publisher";

const JUST_ENDED_MS = 1000;

/** Turns thread state into the project's status, `User` events and notices. */
export function reportThreads(parts: { store: ThreadStore; status: StatusPublisher }) {
  const { store, status: publisher } = parts;

  function publish(root: string) {
    const activities = store
      .ours(root)
      // A thread turns idle a moment before its turn's end is reported.
      .map(({ activity, turnId }) => (activity === "idle" && turnId ? "working" : activity));
    const current = store.current(root);
    publisher.setThreads(root, {
      state: (["waiting", "working", "idle"] as const).find((each) => activities.includes(each)),
      model: current?.model,
      thread_id: current?.id,
      thread_name: current?.name,
      context: current?.context,
    });
  }
  store.on("change", publish);

  // One turn can be heard of twice: by a new host, or as its thread is claimed again.
  function onStart(thread: Thread, turnId = thread.turnId) {
    if (turnId) publisher.emit("TurnStart", { root: thread.root, thread_id: thread.id }, turnId);
  }
  function onEnd({ root, id }: Thread, { id: turnId, status, error }: Turn) {
    publish(root);
    publisher.emit("TurnEnd", { root, thread_id: id, status }, turnId);
    if (status === "completed") publisher.announce(root, "Codex has finished.");
    if (status === "failed")
      publisher.announce(root, `Codex failed: ${error?.message ?? "no reason"}`);
  }

  // A terminal's turn can start, and even end, before its thread is known to be ours.
  const unreported = new WeakMap<Thread, { turn: Turn; at: number }>();
  store.on("turnStart", (thread) => {
    if (!thread.isAside && thread.isClaimed) onStart(thread);
  });
  store.on("turnEnd", (thread, turn) => {
    if (!thread.isClaimed) unreported.set(thread, { turn, at: Date.now() });
    else if (!thread.isAside) onEnd(thread, turn);
  });
  store.on("claimed", (thread) => {
    const missed = unreported.get(thread);
    unreported.delete(thread);
    if (thread.isAside) return;
    if (thread.turnId) onStart(thread);
    else if (missed && Date.now() - missed.at < JUST_ENDED_MS) {
      onStart(thread, missed.turn.id);
      onEnd(thread, missed.turn);
    }
  });
}
