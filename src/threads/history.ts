import type { Link } from "../appserver/link";
import type { ThreadInfo, Turn } from "../appserver/protocol";
import { succeed, type Result } from "../base/outcome";
import { providerOf } from "./profile";
import { projectOfThread } from "../project/folders";

const PAGE = 50;

/** A review runs in a turn inside its own, which holds only Codex's prompt to the reviewer. */
export function outerTurns(turns: Turn[]): Turn[] {
  const ids = new Set(turns.map(({ id }) => id));
  return turns.filter(
    ({ id, rootTurnId }) => !rootTurnId || rootTurnId === id || !ids.has(rootTurnId),
  );
}

/** The server lists only its own provider's threads, which need not be the profile's. */
function list(link: Link, params: { limit: number; cursor?: string; cwd?: string }) {
  const provider = providerOf(link.plan());
  const modelProviders = provider ? [provider] : undefined;
  return link.request("thread/list", { ...params, sortKey: "updated_at", modelProviders });
}

/**
 * At least `least` threads, if there are so many, newest first. With `root`, only those started in it
 * or below it: the server can filter only by the exact folder.
 */
export async function listThreads(
  link: Link,
  { root, least, cursor }: { root?: string; least: number; cursor?: string },
): Promise<Result<{ threads: ThreadInfo[]; cursor?: string }>> {
  const threads: ThreadInfo[] = [];
  do {
    const page = await list(link, { limit: PAGE, cursor });
    if (!page.ok) return page;
    threads.push(...page.value.data.filter(({ cwd }) => !root || projectOfThread(cwd, [root])));
    cursor = page.value.nextCursor ?? undefined;
  } while (cursor && threads.length < least);
  return succeed({ threads, cursor });
}

/** Only of the project's own folder, where the chat's paths belong. */
export async function newestThread(
  link: Link,
  root: string,
): Promise<Result<ThreadInfo | undefined>> {
  const listed = await list(link, { cwd: root, limit: 1 });
  return listed.ok ? succeed(listed.value.data[0]) : listed;
}

export async function lastTurn(link: Link, threadId: string): Promise<Result<Turn | undefined>> {
  const page = await link.request("thread/turns/list", { threadId, limit: 1, itemsView: "full" });
  return page.ok ? succeed(page.value.data[0]) : page;
}
