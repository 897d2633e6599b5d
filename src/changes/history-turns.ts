// A thread's history as a source of turns. It ends the turns that a Neovim left running when it
// exited, and gives the patches of the turns that the link did not see.
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { isInside } from "../base/paths";
import type { Checkpoints } from "../checkpoints/latest";
import { isRunning } from "../host/neovim-process";
import { newestThread, promptOf, recentTurns } from "../threads/history";
import type { TurnEntry } from "./entries";
import { patchesOf, startTimeOf, withPatches } from "./history-patches";
import type { Journal } from "./journal";
import type { Lifecycle } from "./lifecycle";
import { listTurns, turnsWithWork } from "./our-turns";
import type { PatchedFile } from "./patched-files";
import { Reversal } from "./reversal";
import { hasCommand, keyOf, runOf, runsInHistory, type CommandId, type Run } from "./runs";
import type { Scope } from "./scope";
import { BUSY } from "./undo";

/** Codex gives a turn's times in whole seconds. */
const ROUNDING_MS = 1000;
const LISTED_TURNS = 20;
const RECOVERED_TURNS = 100;

export const NO_TURN = fail(
  "This editor has had no turn here. Choose a thread with :CodexThreads.",
);

export function createHistoryTurns(needs: {
  link: Link;
  checkpoints: Pick<Checkpoints, "storeOf">;
  journal: Journal;
  lifecycle: Lifecycle;
}) {
  const { link, checkpoints, journal, lifecycle } = needs;
  const reversalIn = async (folder: string) =>
    new Reversal(await checkpoints.storeOf(folder), folder);

  /** Codex calls a turn complete while its sub-agents still work. */
  const isOver = ({ id, status }: Turn) => status !== "inProgress" && !lifecycle.isRunning(id);

  function end(entry: TurnEntry, known: { runs: Run[]; patched: PatchedFile[]; endedAt: number }) {
    const { runs, patched } = known;
    const recording = lifecycle.resume(entry);
    for (const [index, run] of runs.entries()) recording.runs.set(`${index}`, run);
    const endedAt = Math.max(known.endedAt, ...runs.map(({ until }) => until));
    void lifecycle.end(recording, { endedAt, patched, isOurs: () => true });
  }

  function endTurn(entry: TurnEntry, turn: Turn): void {
    const endedAt = turn.completedAt ? turn.completedAt * 1000 + ROUNDING_MS : entry.at;
    const runs = runsInHistory(turn.items, { from: entry.at, until: endedAt });
    // The history lacks a command that an interrupt left running.
    if (turn.status !== "completed")
      runs.push({ kind: "background", from: entry.at, until: endedAt });
    end({ ...entry, prompt: promptOf(turn) }, { runs, patched: patchesOf([turn]), endedAt });
  }

  /** Ends those of `turns` that are over, but that the journal still has as running. */
  async function endLeftRunning(roots: string[], turns: Turn[]): Promise<void> {
    await lifecycle.settled();
    const over = turns.filter(isOver);
    for (const entry of over.length > 0 ? await journal.all(roots, "turn") : []) {
      const turn = over.find(({ id }) => id === entry.id);
      if (turn && entry.progress.state === "running" && isOver(turn)) endTurn(entry, turn);
    }
    await lifecycle.settled();
  }

  /**
   * Gives the records of `turns`, newest first like them. A turn that no Neovim saw is recorded from its
   * patches. If one of those no longer fits, the reason is as in `a.ts (edited since)`.
   */
  async function recordAll(scope: Scope, turns: Turn[]): Promise<Result<TurnEntry[]>> {
    if (!turns.every(isOver)) return BUSY;
    await endLeftRunning(scope.roots, turns);
    const { folder, threadId } = scope;
    const known = await turnsWithWork(journal, scope.roots);
    const lastUnknown = turns.findLastIndex(({ id }) => !known.has(id));
    const later = await reversalIn(folder);
    const entries: TurnEntry[] = [];
    for (const [index, turn] of turns.entries()) {
      let entry = known.get(turn.id);
      if (!entry) {
        const begun = lifecycle.newTurn({ id: turn.id, at: startTimeOf(turn), folder, threadId });
        const runs = runsInHistory(turn.items, { from: begun.at, until: Infinity });
        begun.prompt = promptOf(turn);
        begun.hasRunCommands = hasCommand(runs);
        begun.hasOnlyPatches = hasCommand(runs);
        // A task that is a fork has its parent's turns, which patched the user's own files.
        const isInherited = begun.at < (timeOfId(threadId ?? "") ?? 0);
        const patched = patchesOf([turn]).filter(
          ({ path }) => !isInherited || isInside(folder, path),
        );
        const found = await withPatches(begun, patched, { later, isLacking: () => true });
        const [misfit] = found.misfits;
        if (misfit) return fail(`${misfit.path} (${misfit.why})`);
        entry = await lifecycle.complete(found.turn);
      }
      if (index < lastUnknown && !entry.isUndone) await later.takeBack(entry);
      entries.push(entry);
    }
    return succeed(entries);
  }

  /** A terminal that is off the link names no thread, so its turn is looked for by time in the newest. */
  async function turnsBehindScreen({ folder, at }: TurnEntry, endedAt: number): Promise<Turn[]> {
    const newest = await newestThread(link, folder);
    const threadId = newest.ok ? newest.value?.id : undefined;
    const history = threadId ? await recentTurns(link, threadId, LISTED_TURNS) : undefined;
    if (!history?.ok) return [];
    const isOwn = (turn: Turn) =>
      startTimeOf(turn) > at - ROUNDING_MS && startTimeOf(turn) < endedAt;
    return history.value.filter(isOwn).reverse();
  }

  /** Adds to a screen's turn its patches to the files that checkpoints pass over. */
  async function completeScreenTurn(entry: TurnEntry, endedAt: number): Promise<void> {
    const turns = await turnsBehindScreen(entry, endedAt);
    if (turns.length === 0) return;
    const patched = patchesOf(turns);
    const later = await reversalIn(entry.folder);
    const known = new Set([...entry.steps, ...entry.leftOut].map(({ path }) => path));
    const paths = patched.flatMap(({ origin, path }) => [origin, path]);
    const lacking = new Set(await later.store.notCovered(paths.filter((path) => !known.has(path))));
    const isLacking = (path: string) => lacking.has(path);
    const { turn, misfits } = await withPatches(entry, patched, { later, isLacking });
    await lifecycle.complete({ ...turn, leftOut: [...turn.leftOut, ...misfits] });
  }

  /** Gives nothing until the command has ended, since only then does the history have it. */
  async function runInHistory({ threadId, itemId }: CommandId, since: number) {
    const history = await recentTurns(link, threadId, LISTED_TURNS);
    const items = history.ok ? history.value.flatMap((turn) => turn.items) : [];
    const item = items.find(({ id }) => id === itemId);
    const run = item && runOf(item, { from: since, until: Infinity }, 0);
    return run?.until === Infinity ? undefined : run;
  }

  /** Makes sure that the journal has the whole record of the turn that an undo would take back. */
  async function catchUp(scope: Scope, history: Turn[]): Promise<Outcome> {
    const [last] = history;
    const isLastOver = last !== undefined && isOver(last);
    await endLeftRunning(scope.roots, history);
    const ours = await listTurns(journal, scope, history);
    const isRecorded = (turn: Turn) =>
      ours.some(({ id, source, at }) =>
        source === "screen" ? at > startTimeOf(turn) - ROUNDING_MS : id === turn.id,
      );
    if (isLastOver && !isRecorded(last)) {
      const recorded = await recordAll(scope, [last]);
      if (recorded.ok) return OK;
      return fail(
        `The last turn was not recorded, and its patch to ${recorded.reason} no longer fits.`,
      );
    }
    const next = ours.findLast(({ isUndone }) => !isUndone);
    if (next?.progress.state === "ended") await completeScreenTurn(next, next.progress.endedAt);
    return OK;
  }

  /** Catches up with the thread's history, then lists the scope's turns, oldest first. Fails if it has none. */
  async function catchUpAndList(scope: Scope): Promise<Result<TurnEntry[]>> {
    const { threadId } = scope;
    const linked = await link.ensure();
    const read =
      threadId && linked.ok ? await recentTurns(link, threadId, LISTED_TURNS) : undefined;
    const history = read?.ok ? read.value : [];
    const caughtUp = await catchUp(scope, history);
    if (!caughtUp.ok) return caughtUp;
    const turns = await listTurns(journal, scope, history);
    if (turns.length > 0) return succeed(turns);
    if (history.length > 0) return BUSY;
    if (!linked.ok) return linked;
    return read && !read.ok ? read : NO_TURN;
  }

  return {
    endLeftRunning,
    recordAll,
    catchUpAndList,

    /** Records a turn of the scope's thread and those after it, so that none is skipped. */
    async recover(scope: Scope, turnId: string): Promise<Result<TurnEntry[]>> {
      const { threadId } = scope;
      const history = threadId ? await recentTurns(link, threadId, RECOVERED_TURNS) : undefined;
      if (!history?.ok) return catchUpAndList(scope);
      const count = history.value.findIndex(({ id }) => id === turnId) + 1;
      const recorded = await recordAll(scope, history.value.slice(0, count));
      if (recorded.ok || recorded === BUSY) return recorded;
      return fail(`That turn was not recorded, and a patch to ${recorded.reason} no longer fits.`);
    },

    /** Ends a thread's turn that outlasted an earlier Neovim. Starts a server only if there is such a turn. */
    async endAbandoned(roots: string[], threadId: string): Promise<void> {
      await lifecycle.settled();
      const isAbandoned = ({ progress, threadIds, editor }: TurnEntry) =>
        progress.state === "running" && threadIds.includes(threadId) && !isRunning(editor);
      if (!(await journal.all(roots, "turn")).some(isAbandoned)) return;
      await link.ensure();
      const history = await recentTurns(link, threadId, LISTED_TURNS);
      if (history.ok) await endLeftRunning(roots, history.value);
    },

    /** The entries of commands that ran on after an interrupt, and that this host does not follow. */
    async abandonedRests(root: string): Promise<TurnEntry[]> {
      const isAbandoned = (entry: TurnEntry) =>
        entry.progress.state === "running" &&
        journal.isOurs(entry) &&
        !lifecycle.isRunning(entry.id);
      return (await journal.rests(root)).filter(isAbandoned);
    },

    /** A command whose end is not known, as after the server's death, can only put files in doubt. */
    async endRest(entry: TurnEntry, known: { justStopped: CommandId[] }): Promise<void> {
      const stopped = new Set(known.justStopped.map(keyOf));
      const runs: Run[] = [];
      for (const command of entry.continues?.commands ?? []) {
        const kind = stopped.has(keyOf(command)) ? "command" : "background";
        const run = await runInHistory(command, entry.at);
        runs.push(run ?? { kind, from: entry.at, until: Date.now() });
      }
      end(entry, { runs, patched: [], endedAt: entry.at });
    },
  };
}

export type HistoryTurns = ReturnType<typeof createHistoryTurns>;
