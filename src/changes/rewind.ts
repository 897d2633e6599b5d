// Taking back turns, files and conversation together. The longer thread stays as it is.
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { fail, succeed, type Result } from "../base/outcome";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import type { Request } from "../host/request";
import { folderOf } from "../project/folders";
import { promptOf, recentTurns } from "../threads/history";
import type { Opener } from "../threads/opener";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { threadIdFor } from "../threads/target";
import type { Thread } from "../threads/thread";
import { pathsOf, type Journal, type TurnEntry, type Work } from "./journal";
import type { Notes } from "./notes";
import type { OurTurns } from "./our-turns";
import { MAY_WRITE } from "./reloads";
import { reportTakenBack } from "./report";
import type { Reversal } from "./reversal";
import { CANCELLED, type Undo } from "./undo";
import { counted, gapsIn, listed, shortPrompt, unrecordedIn } from "./wording";

const OFFERED_TURNS = 50;

export interface Rewound {
  from: string;
  /** Absent if no turn is left. */
  to?: Thread;
  prompt: string;
}

export function createRewind(needs: {
  link: Link;
  opener: Opener;
  store: ThreadStore;
  saved: SavedThreads;
  dialogs: Dialogs;
  log: Reporter;
  journal: Journal;
  turns: OurTurns;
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
      (turn) => `${shortPrompt(promptOf(turn)) || "(no prompt)"}  ·  ${changed(turn)}`,
      (turn) => `${promptOf(turn)}\n\n---\n\nChanged: ${changed(turn)}`,
    );
    return chosen && turns.indexOf(chosen) + 1;
  }

  /** The fork takes over the turns that stay, and what Codex was told about them. */
  async function handOver(root: string, fork: { from: string; to: string }, dropped: Turn[]) {
    const kept = (await journal.all(root, "turn")).filter(
      ({ id, threadIds }) =>
        threadIds.includes(fork.from) && !dropped.some((turn) => turn.id === id),
    );
    for (const entry of kept) {
      await journal.save(root, { ...entry, threadIds: [...entry.threadIds, fork.to] });
    }
    await needs.notes.tellFork(root, fork, kept);
  }

  /** Adds `turns`, newest first, to the reversal. Gives the records of those still in the files. */
  async function plan(
    { root, threadId }: { root: string; threadId: string },
    turns: Turn[],
    entries: Map<string, TurnEntry>,
    reversal: Reversal,
  ): Promise<Result<TurnEntry[]>> {
    const dropped: TurnEntry[] = [];
    for (const turn of turns) {
      const known = entries.get(turn.id);
      const entry = known
        ? succeed(known)
        : await needs.turns.fromHistory(root, threadId, turn, reversal);
      if (!entry.ok) return fail(`Nothing was changed, because of ${entry.reason}.`);
      if (entry.value.isUndone) continue;
      await reversal.takeBack(entry.value);
      dropped.push(entry.value);
    }
    const allowed = await undo.check(root, reversal);
    return allowed.ok ? succeed(dropped) : allowed;
  }

  async function report(root: string, count: number, dropped: TurnEntry[], work: Work) {
    const headline = `Rewound ${counted(count, "turn")} and ${counted(work.steps.length, "file")}.`;
    const closing =
      work.steps.length > 0
        ? ":CodexRedo brings the files back, :CodexThreads the turns."
        : "The longer thread stays in :CodexThreads.";
    await reportTakenBack(log, { root, headline, work, gaps: gapsIn(root, dropped), closing });
  }

  return async function rewind(
    request: Request,
    given: number | undefined,
  ): Promise<Result<Rewound>> {
    const { conversation } = request;
    const { root } = conversation;
    if (needs.isOffLink(root)) {
      return fail(
        "Rewinding needs the link, and the terminal is off it: see :checkhealth codex. :CodexUndo takes the files back.",
      );
    }
    const linked = await link.ensure();
    if (!linked.ok) return linked;
    const threadId = threadIdFor(request, needs);
    if (!threadId)
      return fail("This editor has had no turn here. Choose a thread with :CodexThreads.");
    const read = await link.request("thread/read", { threadId });
    if (!read.ok) return read;
    const history = await recentTurns(link, threadId, (given ?? OFFERED_TURNS) + 1);
    if (!history.ok) return history;
    const turns = history.value;
    const entries = await needs.turns.recorded(root, turns);
    const count = given ?? (await askCount(root, turns.slice(0, OFFERED_TURNS), entries));
    if (count === undefined) return CANCELLED;
    const first = turns[count - 1];
    if (!first) return fail(`The thread has only ${counted(turns.length, "turn")}.`);

    const { cwd } = read.value.thread;
    const reversal = await undo.reversalIn(folderOf({ root, cwd }));
    const label = `Rewinding ${counted(count, "turn")}`;
    const planned = await withProgress(log, label, () =>
      plan({ root, threadId }, turns.slice(0, count), entries, reversal),
    );
    if (!planned.ok) return planned;
    const dropped = planned.value;
    const agreed = await undo.confirm(dropped);
    if (!agreed.ok) return agreed;
    // The questions can stay open for any time.
    const latest = await recentTurns(link, threadId, 1);
    if (!latest.ok) return latest;
    if (latest.value[0]?.id !== turns[0]?.id) {
      return fail("Nothing was changed, because the thread has had another turn. Rewind again.");
    }

    const shorter =
      turns[count] &&
      (await needs.opener.fork(conversation, { id: threadId, cwd, beforeTurnId: first.id }));
    if (shorter && !shorter.ok) return shorter;
    const to = shorter?.value;
    const done = await withProgress(log, label, () => undo.carryOut(root, reversal, dropped));
    if (!done.ok && to) await link.request("thread/archive", { threadId: to.id });
    if (!done.ok) return done;
    if (to) await handOver(root, { from: threadId, to: to.id }, turns.slice(0, count));
    await report(root, count, dropped, done.value);
    return succeed({ from: threadId, to, prompt: promptOf(first) });
  };
}

export type Rewind = ReturnType<typeof createRewind>;
