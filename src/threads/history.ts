import type { Link } from "../appserver/link";
import type { ThreadInfo, Turn } from "../appserver/protocol";
import { succeed, type Result } from "../base/outcome";
import { providerOf } from "./profile";
import { workspaceOfThread } from "../project/folders";

const PAGE = 50;

/** Leaves out nested turns. A review has one, which holds only Codex's prompt to the reviewer. */
export function outerTurns(turns: Turn[]): Turn[] {
  const ids = new Set(turns.map(({ id }) => id));
  return turns.filter(
    ({ id, rootTurnId }) => !rootTurnId || rootTurnId === id || !ids.has(rootTurnId),
  );
}

/** By default the server lists only threads of its own model provider, so ask for the profile's. */
function list(link: Link, params: { limit: number; cursor?: string; cwd?: string }) {
  const provider = providerOf(link.plan());
  const modelProviders = provider ? [provider] : undefined;
  return link.request("thread/list", { ...params, sortKey: "updated_at", modelProviders });
}

/**
 * Lists threads, newest first, until there are at least `least` or no more. With `root`, only the
 * threads of that workspace. They are filtered here, since the server matches only an exact folder.
 */
export async function listThreads(
  link: Link,
  { root, least, cursor }: { root?: string; least: number; cursor?: string },
): Promise<Result<{ threads: ThreadInfo[]; cursor?: string }>> {
  const threads: ThreadInfo[] = [];
  do {
    const page = await list(link, { limit: PAGE, cursor });
    if (!page.ok) return page;
    threads.push(...page.value.data.filter(({ cwd }) => !root || workspaceOfThread(cwd, [root])));
    cursor = page.value.nextCursor ?? undefined;
  } while (cursor && threads.length < least);
  return succeed({ threads, cursor });
}

/** The newest thread that was started in `root` itself, which the chat's paths are relative to. */
export async function newestThread(
  link: Link,
  root: string,
): Promise<Result<ThreadInfo | undefined>> {
  const listed = await list(link, { cwd: root, limit: 1 });
  return listed.ok ? succeed(listed.value.data[0]) : listed;
}

/** A turn that only compacted the thread. It has no prompt, and changed nothing. */
export const isCompaction = ({ items }: Turn): boolean =>
  items.length > 0 && items.every(({ type }) => type === "contextCompaction");

/** The thread's latest `count` turns, newest first. Those that `isSkipped` names are left out. */
export async function recentTurns(
  link: Link,
  threadId: string,
  count: number,
  isSkipped: (turn: Turn) => boolean = () => false,
): Promise<Result<Turn[]>> {
  const turns: Turn[] = [];
  const wanted = () => outerTurns(turns).filter((turn) => !isSkipped(turn));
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
  } while (cursor && wanted().length < count);
  return succeed(wanted().slice(0, count));
}

/** What the user said in the turn, steering included. */
export const promptOf = ({ items }: Turn): string =>
  items
    .flatMap((item) =>
      item.type === "userMessage" ? [item.content.map(({ text }) => text ?? "").join("")] : [],
    )
    .join("\n\n");
