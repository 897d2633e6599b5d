// Runs Codex's fuzzy file search, one search at a time. A search cancels another that has the same
// token, but Codex takes up requests in any order, so of two that overlap it may cancel the newer.
import type { Link } from "../appserver/link";
import type { ResultOf } from "../appserver/protocol";

export type FoundFile = ResultOf<"fuzzyFileSearch">["files"][number];

export function createFileSearch(linkFor: (root: string) => Promise<Link>) {
  const cancellationToken = `nvim-${process.pid}`;
  const unanswered = new Set<Promise<unknown>>();
  let newest = 0;

  function ask(link: Link, root: string, query: string) {
    const answer = link.request("fuzzyFileSearch", { query, roots: [root], cancellationToken });
    unanswered.add(answer);
    return answer.finally(() => unanswered.delete(answer));
  }

  /** Finds nothing, or only some, if a newer search comes meanwhile. */
  return async (root: string, query: string): Promise<FoundFile[]> => {
    // The search is numbered before the wait for the link, because a later search can finish that
    // wait first.
    newest++;
    const number = newest;
    const link = await linkFor(root);
    if (number !== newest) return [];
    // An empty query only cancels the search before it.
    if (unanswered.size > 0) await Promise.all([...unanswered, ask(link, root, "")]);
    const found = number === newest ? await ask(link, root, query) : undefined;
    return found?.ok ? found.value.files : [];
  };
}
