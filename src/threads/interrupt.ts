import type { Link } from "../appserver/link";
import { fail, OK, type Outcome } from "../outcome";
import type { Thread } from "./thread";

export async function interrupt(link: Link, { id, turnId }: Thread): Promise<Outcome> {
  if (!turnId) return fail("Codex's turn is only just starting. Try again.");
  const stopped = await link.request("turn/interrupt", { threadId: id, turnId });
  // A review runs under a second id, which a late subscriber learns only from this refusal.
  const actual = stopped.ok ? undefined : /but found ([\w-]+)/.exec(stopped.reason)?.[1];
  if (!actual) return stopped.ok ? OK : stopped;
  return link.request("turn/interrupt", { threadId: id, turnId: actual });
}
