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

/** Newest first: `count` turns, if the thread has so many. */
export async function recentTurns(
  link: Link,
  threadId: string,
  count: number,
): Promise<Result<Turn[]>> {
  const turns: Turn[] = [];
  let cursor: string | undefined;
  do {
    const params = {
      threadId,
      cursor,
      limit: Math.min(count + 1, PAGE),
      itemsView: "full",
    } as const;
    const page = await link.request("thread/turns/list", params);
    if (!page.ok) return page;
    turns.push(...page.value.data);
    cursor = page.value.nextCursor ?? undefined;
  } while (cursor && outerTurns(turns).length < count);
  return succeed(outerTurns(turns).slice(0, count));
}

/** What the user said in the turn, steering included. */
export const promptOf = ({ items }: Turn): string =>
  items
    .flatMap((item) =>
      item.type === "userMessage" ? [item.content.map(({ text }) => text ?? "").join("")] : [],
    )
    .join("\n\n");
