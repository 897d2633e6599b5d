import type { Approvals } from "../approvals/approvals";
import type { ThreadStore } from "../threads/store";
import type { Board } from "./board";

/** Turns thread state into the project's status, `User` events and notices. */
export function reportThreads(parts: { store: ThreadStore; approvals: Approvals; board: Board }) {
  const { store, approvals, board } = parts;

  function publish(root: string) {
    const activities = store.all(root).map((thread) => thread.activity);
    const current = store.current(root);
    board.setLink(root, {
      activity: (["waiting", "working", "idle"] as const).find((each) => activities.includes(each)),
      requests: approvals.of(root).map(({ id }) => id),
      model: current?.model,
      thread_id: current?.id,
      thread_name: current?.name,
      context: current?.context,
    });
  }
  store.on("change", publish);
  approvals.on("change", publish);

  store.on("turnStart", ({ root, id, isAside }) => {
    if (!isAside) board.emit("TurnStart", { root, thread_id: id });
  });
  store.on("turnEnd", ({ root, id, isAside }, { status, error }) => {
    if (isAside) return;
    publish(root);
    board.emit("TurnEnd", { root, thread_id: id, status });
    if (status === "completed") board.announce(root, "Codex has finished.");
    if (status === "failed") board.announce(root, `Codex failed: ${error?.message ?? "no reason"}`);
  });
}
