import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Request } from "../host/request";
import type { Sessions } from "../terminal/sessions";
import { hasActiveGoal } from "./goal";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

interface Needs {
  link: Link;
  sessions: Sessions;
}

async function interruptOne(link: Link, { id, turnId }: Thread): Promise<Outcome> {
  if (!turnId) return fail("Codex's turn is only just starting. Try again.");
  const stopped = await link.request("turn/interrupt", { threadId: id, turnId });
  // A review runs under a second turn id. A client that subscribed late learns it only from the
  // server's refusal.
  const actual = stopped.ok ? undefined : /but found ([\w-]+)/.exec(stopped.reason)?.[1];
  if (!actual) return stopped.ok ? OK : stopped;
  return link.request("turn/interrupt", { threadId: id, turnId: actual });
}

/** Whether an interrupt has something to stop on the thread. */
export const isAtWork = (thread: Thread): boolean =>
  thread.activity !== "idle" || hasActiveGoal(thread);

/**
 * Stops one of the conversation's running turns, with its sub-agents. The thread of the request's
 * view is preferred. Returns undefined if no turn is running.
 */
export async function interrupt(needs: Needs & { store: ThreadStore }, request: Request) {
  const { store } = needs;
  const { conversation, context } = request;
  const busy = store.ownedBy(conversation).filter(isAtWork);
  const tops = busy.map((thread) => store.topOf(thread));
  const top = tops.find(({ id }) => id === conversation.threadIds[context.view]) ?? tops[0];
  if (!top) return undefined;
  const family = busy.filter((thread) => store.topOf(thread) === top);
  return interruptThreads(needs, family);
}

/** An interrupt alone leaves a goal active, and the user's next prompt would set it going again. */
export async function pauseGoal(link: Pick<Link, "request">, thread: Thread): Promise<Outcome> {
  if (!hasActiveGoal(thread)) return OK;
  return link.request("thread/goal/set", { threadId: thread.id, origin: "user", status: "paused" });
}

/** Pauses the goal first, so that no further turn starts behind the one that is stopped. */
async function stop(link: Link, thread: Thread): Promise<Outcome> {
  const paused = await pauseGoal(link, thread);
  const isRunning = () => thread.activity !== "idle";
  const stopped = isRunning() ? await interruptOne(link, thread) : OK;
  // A failure does not matter if the turn has ended by itself meanwhile.
  if (!stopped.ok && isRunning()) return stopped;
  return paused.ok ? OK : fail(`The goal could not be paused. ${paused.reason}`);
}

export async function interruptThreads(
  { link, sessions }: Needs,
  family: Thread[],
): Promise<Outcome> {
  for (const { owner } of family) {
    if (owner) await sessions.alive(owner)?.screen.makeWayForStop();
  }
  const outcomes = await Promise.all(family.map((thread) => stop(link, thread)));
  return outcomes.find(({ ok }) => !ok) ?? OK;
}
