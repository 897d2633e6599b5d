// A turn's start or end can fall into the moment before a subscription, and is then never announced.
import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import { recentTurns } from "./history";
import type { ThreadStore } from "./store";
import { activityOf, type Thread } from "./thread";

/** A thread's status and its turn are announced apart, so they disagree for a moment in every turn. */
const IN_STEP_MS = 1500;

const isAtOdds = ({ activity, turnId, isSubscribed }: Thread) =>
  turnId ? activity === "idle" : activity === "working" && isSubscribed;

const stateOf = ({ activity, turnId, endedTurnId }: Thread) =>
  [activity, turnId, endedTurnId].join();

/** Asks for the latest turn of a thread whose status and turn go on disagreeing, and believes that. */
export function mendMissedEvents({ link, store }: { link: Link; store: ThreadStore }): void {
  const asked = new WeakMap<Thread, string>();

  async function mend(thread: Thread, state: string): Promise<void> {
    const isUnchanged = () => store.get(thread.id) === thread && stateOf(thread) === state;
    await delay(IN_STEP_MS, undefined, { ref: false });
    if (!isUnchanged()) return;
    const turns = await recentTurns(link, thread.id, 1);
    const latest = turns.ok ? turns.value[0] : undefined;
    if (!latest || !isUnchanged()) return;
    const isRunning = latest.status === "inProgress";
    if (isRunning !== !!thread.turnId) store.catchUp(thread, latest);
    const announced = link.statuses.get(thread.id);
    if (!isRunning) store.abandonTurn(thread);
    else if (announced) thread.activity = activityOf(announced);
    store.emit("change", thread.root);
  }

  store.on("change", (root) => {
    for (const thread of store.all(root)) {
      const state = isAtOdds(thread) ? stateOf(thread) : "";
      if (state && asked.get(thread) !== state) void mend(thread, state);
      asked.set(thread, state);
    }
  });
}
