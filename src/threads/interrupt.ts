import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Request } from "../host/request";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

async function interruptOne(link: Link, { id, turnId }: Thread): Promise<Outcome> {
  if (!turnId) return fail("Codex's turn is only just starting. Try again.");
  const stopped = await link.request("turn/interrupt", { threadId: id, turnId });
  // A review runs under a second id, which a late subscriber learns only from this refusal.
  const actual = stopped.ok ? undefined : /but found ([\w-]+)/.exec(stopped.reason)?.[1];
  if (!actual) return stopped.ok ? OK : stopped;
  return link.request("turn/interrupt", { threadId: id, turnId: actual });
}

/** Stops one turn of the conversation, its view's first, with the sub-agents. Nothing if none runs. */
export async function interrupt(link: Link, store: ThreadStore, request: Request) {
  const { conversation, context } = request;
  const busy = store.ownedBy(conversation).filter(({ activity }) => activity !== "idle");
  const tops = busy.map((thread) => store.topOf(thread));
  const top = tops.find(({ id }) => id === conversation.threadIds[context.view]) ?? tops[0];
  if (!top) return undefined;
  const family = busy.filter((thread) => store.topOf(thread) === top);
  const outcomes = await Promise.all(family.map((thread) => interruptOne(link, thread)));
  // One that has ended by itself meanwhile needs no stopping.
  return outcomes.find(({ ok }, index) => !ok && family[index]?.activity !== "idle") ?? OK;
}
