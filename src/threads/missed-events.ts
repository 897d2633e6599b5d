// Recovers a turn's start or end that the host missed, because it came just before the
// subscription.
import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import { recentTurns } from "./history";
import type { ThreadStore } from "./store";
import { activityOf, type Thread } from "./thread";

/**
 * The server reports a thread's status and its turn separately, so they briefly disagree in every
 * turn. A disagreement that lasts longer than this means a missed event.
 */
const IN_STEP_MS = 1500;

const isAtOdds = ({ activity, turnId, isSubscribed }: Thread) =>
  turnId ? activity === "idle" : activity === "working" && isSubscribed;

const stateOf = ({ activity, turnId, endedTurnId }: Thread) =>
  [activity, turnId, endedTurnId].join();

/**
 * When a thread's status and turn go on disagreeing, reads its latest turn and corrects the store.
 */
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
