import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { succeed, type Result } from "../outcome";

/** A review runs in a turn inside its own, which holds only Codex's prompt to the reviewer. */
export function outerTurns(turns: Turn[]): Turn[] {
  const ids = new Set(turns.map(({ id }) => id));
  return turns.filter(
    ({ id, rootTurnId }) => !rootTurnId || rootTurnId === id || !ids.has(rootTurnId),
  );
}

export async function newestThreadId(
  link: Link,
  root: string,
): Promise<Result<string | undefined>> {
  const listed = await link.request("thread/list", { cwd: root, limit: 1, sortKey: "updated_at" });
  return listed.ok ? succeed(listed.value.data[0]?.id) : listed;
}

export async function lastTurn(link: Link, threadId: string): Promise<Result<Turn | undefined>> {
  const page = await link.request("thread/turns/list", { threadId, limit: 1, itemsView: "full" });
  return page.ok ? succeed(page.value.data[0]) : page;
}
