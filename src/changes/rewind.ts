// Takes back turns from the files and from the thread together. The thread is forked, so the longer one stays.
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { counted } from "../base/counted";
import { fail, succeed, type Result } from "../base/outcome";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import type { Conversation } from "../project/conversations";
import { isCompaction, promptOf, recentTurns } from "../threads/history";
import type { Opener } from "../threads/opener";
import { MAY_WRITE, type Thread } from "../threads/thread";
import { pathsOf, type TurnEntry, type Work } from "./entries";
import { NO_TURN, type HistoryTurns } from "./history-turns";
import type { Journal } from "./journal";
import { fileCountOf } from "./moves";
import type { Notes } from "./notes";
import { turnsWithWork } from "./our-turns";
import { reportTakenBack } from "./report";
import type { Reversal } from "./reversal";
import type { Scope } from "./scope";
import { BUSY, CANCELLED, type Undo } from "./undo";
import { gapsIn, listed, shortPrompt, unrecordedIn } from "./wording";

const OFFERED_TURNS = 50;

export interface Rewound {
  from: string;
  /** Absent if no turn is left. */
  to?: Thread;
  prompt: string;
}

/** A goal's turn has no prompt, so it goes by Codex's last words in it. */
function titleOf(turn: Turn): string {
  const answer = turn.items.findLast((item) => item.type === "agentMessage");
  return promptOf(turn) || `(no prompt) ${answer?.text ?? ""}`;
}

export function createRewind(needs: {
  link: Link;
  opener: Opener;
  dialogs: Dialogs;
  log: Reporter;
  journal: Journal;
  history: HistoryTurns;
  undo: Undo;
  notes: Notes;
  isOffLink: (root: string) => boolean;
}) {
  const { link, log, journal, undo } = needs;

  function summaryOf(root: string, turn: Turn, entry: TurnEntry | undefined): string {
    const patched = turn.items.flatMap((item) => (item.type === "fileChange" ? item.changes : []));
    const paths = pathsOf(entry ?? { steps: patched }).map((path) => labelOf(root, path));
    if (paths.length > 0) return listed(paths) + (entry?.isUndone ? " (taken back)" : "");
    const mayHaveWritten = turn.items.some(({ type }) => MAY_WRITE.includes(type));
    const hasGaps = entry !== undefined && unrecordedIn([entry]).length > 0;
    return mayHaveWritten || hasGaps ? "no recorded changes" : "no changes";
  }

  async function askCount(root: string, turns: Turn[], entries: Map<string, TurnEntry>) {
    const changed = (turn: Turn) => summaryOf(root, turn, entries.get(turn.id));
    const chosen = await needs.dialogs.select(
      "Rewind to before",
      turns,
      (turn) => `${shortPrompt(titleOf(turn))}  ·  ${changed(turn)}`,
      (turn) => `${titleOf(turn)}\n\n---\n\nChanged: ${changed(turn)}`,
    );
    return chosen && turns.indexOf(chosen) + 1;
  }

  /** The fork inherits the turns that stay, and what Codex was told about them. */
  async function handOver(scope: Scope, fork: { from: string; to: string }, dropped: Turn[]) {
    const inherited = (await journal.all(scope.roots, "turn")).filter(
      ({ id, threadIds }) =>
        threadIds.includes(fork.from) && !dropped.some((turn) => turn.id === id),
    );
    for (const entry of inherited) {
      await journal.save({ ...entry, threadIds: [...entry.threadIds, fork.to] });
    }
    await needs.notes.tellFork(scope, fork, inherited);
  }

  /** Adds `turns`, newest first, to the reversal. Gives the records of those not yet taken back. */
  async function plan(
    scope: Scope,
    turns: Turn[],
    reversal: Reversal,
  ): Promise<Result<TurnEntry[]>> {
    const recorded = await needs.history.recordAll(scope, turns);
    if (recorded === BUSY) return BUSY;
    if (!recorded.ok) return fail(`Nothing was changed, because of ${recorded.reason}.`);
    const dropped = recorded.value.filter(({ isUndone }) => !isUndone);
    for (const entry of dropped) await reversal.takeBack(entry);
    const allowed = await undo.check(reversal);
    return allowed.ok ? succeed(dropped) : allowed;
  }

  async function report(root: string, count: number, dropped: TurnEntry[], work: Work) {
    const headline = `Rewound ${counted(count, "turn")} and ${counted(fileCountOf(work), "file")}.`;
    const closing =
      work.steps.length > 0
        ? ":CodexRedo brings the files back, :CodexThreads the turns."
        : "The longer thread stays in :CodexThreads.";
    await reportTakenBack(log, { root, headline, work, gaps: gapsIn(root, dropped), closing });
  }

  return async function rewind(
    conversation: Conversation,
    scope: Scope,
    given: number | undefined,
  ): Promise<Result<Rewound>> {
    const { threadId, folder: root } = scope;
    if (needs.isOffLink(conversation.root)) {
      return fail(
        "Rewinding needs a connection to the terminal's server: see :checkhealth codex. :CodexUndo takes the files back.",
      );
    }
    const linked = await link.ensure();
    if (!linked.ok) return linked;
    if (!threadId) return NO_TURN;
    const read = await link.request("thread/read", { threadId });
    if (!read.ok) return read;
    const history = await recentTurns(link, threadId, (given ?? OFFERED_TURNS) + 1, isCompaction);
    if (!history.ok) return history;
    const turns = history.value;
    await needs.history.endLeftRunning(scope.roots, turns);
    const entries = await turnsWithWork(journal, scope.roots);
    const count = given ?? (await askCount(root, turns.slice(0, OFFERED_TURNS), entries));
    if (count === undefined) return CANCELLED;
    const first = turns[count - 1];
    if (!first) return fail(`The thread has only ${counted(turns.length, "turn")}.`);

    const { cwd } = read.value.thread;
    const reversal = await undo.reversalIn(root);
    const label = `Rewinding ${counted(count, "turn")}`;
    const planned = await withProgress(log, label, () =>
      plan(scope, turns.slice(0, count), reversal),
    );
    if (!planned.ok) return planned;
    const dropped = planned.value;
    const agreed = await undo.confirm(dropped);
    if (!agreed.ok) return agreed;
    // The user may have taken any time over the questions, and the thread may have gone on meanwhile.
    const latest = await recentTurns(link, threadId, 1, isCompaction);
    if (!latest.ok) return latest;
    if (latest.value[0]?.id !== turns[0]?.id) {
      return fail("Nothing was changed, because the thread has had another turn. Rewind again.");
    }

    const shorter =
      turns[count] &&
      (await needs.opener.fork(conversation, { id: threadId, cwd, beforeTurnId: first.id }));
    if (shorter && !shorter.ok) return shorter;
    const to = shorter?.value;
    const done = await withProgress(log, label, () => undo.carryOut(reversal, dropped));
    if (!done.ok && to) await link.request("thread/archive", { threadId: to.id });
    if (!done.ok) return done;
    if (to) await handOver(scope, { from: threadId, to: to.id }, turns.slice(0, count));
    await report(root, count, dropped, done.value);
    return succeed({ from: threadId, to, prompt: promptOf(first) });
  };
}

export type Rewind = ReturnType<typeof createRewind>;
