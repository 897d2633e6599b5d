import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Request } from "../host/request";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

async function interruptOne(link: Link, { id, turnId }: Thread): Promise<Outcome> {
  if (!turnId) return fail("Codex's turn is only just starting. Try again.");
  const stopped = await link.request("turn/interrupt", { threadId: id, turnId });
  // A review runs under a second turn id. A client that subscribed late learns it only from the
  // server's refusal.
  const actual = stopped.ok ? undefined : /but found ([\w-]+)/.exec(stopped.reason)?.[1];
  if (!actual) return stopped.ok ? OK : stopped;
  return link.request("turn/interrupt", { threadId: id, turnId: actual });
}

/**
 * Stops one of the conversation's running turns, with its sub-agents. The thread of the request's
 * view is preferred. Returns undefined if no turn is running.
 */
export async function interrupt(link: Link, store: ThreadStore, request: Request) {
  const { conversation, context } = request;
  const busy = store.ownedBy(conversation).filter(({ activity }) => activity !== "idle");
  const tops = busy.map((thread) => store.topOf(thread));
  const top = tops.find(({ id }) => id === conversation.threadIds[context.view]) ?? tops[0];
  if (!top) return undefined;
  const family = busy.filter((thread) => store.topOf(thread) === top);
  return interruptThreads(link, family);
}

export async function interruptThreads(link: Link, family: Thread[]): Promise<Outcome> {
  const outcomes = await Promise.all(family.map((thread) => interruptOne(link, thread)));
  // A failure does not matter if that thread's turn has ended by itself meanwhile.
  return outcomes.find(({ ok }, index) => !ok && family[index]?.activity !== "idle") ?? OK;
}
