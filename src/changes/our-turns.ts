// The turns that a request acts on. This only reads the journal; history-turns.ts brings that up to date.
import type { TurnEntry } from "./entries";
import type { Journal } from "./journal";
import type { Scope } from "./scope";

/** By id: the turns in these workspaces whose work is known. */
export async function turnsWithWork(journal: Journal, roots: string[]) {
  const all = await journal.all(roots, "turn");
  const withWork = all.filter(({ progress }) => progress.state !== "running");
  return new Map(withWork.map((turn) => [turn.id, turn]));
}

/** Oldest first. A fork has its parent's turns too, which only the thread's `history` shows. */
export async function listTurns(
  journal: Journal,
  { roots, threadId, hasScreenTurn }: Scope,
  history: { id: string }[],
): Promise<TurnEntry[]> {
  function isInScope(turn: TurnEntry): boolean {
    if (turn.source === "landing") return journal.isOurs(turn);
    if (turn.source === "screen") return hasScreenTurn(turn);
    return turn.threadIds.includes(threadId ?? "") || history.some(({ id }) => id === turn.id);
  }
  return [...(await turnsWithWork(journal, roots)).values()].filter(isInScope);
}
