// Taking work back, and bringing it back again. An undo is in the journal before it touches a file.
import { existsSync } from "node:fs";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import { parentsOf } from "../checkpoints/disk";
import type { Checkpoints } from "../checkpoints/latest";
import type { FileChange, Move, MovingChanges } from "../checkpoints/types";
import { labelOf } from "../diff/preview";
import type { Dialogs } from "../editor/dialogs";
import type { Editor } from "../editor/editor";
import { reloadLua } from "../reload/contract";
import { isSameState } from "./attribution";
import { noWork, pathsOf, type TurnEntry, type UndoEntry, type Work } from "./entries";
import type { Feed } from "./feed";
import type { Journal } from "./journal";
import { movesMadeBy } from "./moves";
import type { Notes } from "./notes";
import type { OtherEdits } from "./other-edits";
import { Reversal } from "./reversal";
import type { Scope } from "./scope";
import { listed, withReasons } from "./wording";

export const BUSY = fail("Codex is still working. Wait, or stop it with :CodexInterrupt.");
/** It counts as delivered, so that a cancelled slash command does not go back into the input. */
export const CANCELLED = { ...fail("Cancelled."), isShown: true, delivered: true };
const HEAD_MOVED = "HEAD moved during the turn. Its files would go back, and HEAD would stay.";
const OVERLAPPED =
  "Another thread ran commands here during the turn. Some of its work may go back too.";
const GO_ON = "Take the files back";

type Rewrite = Work & { accepted?: MovingChanges };

const foldersAbove = (paths: string[]) =>
  new Set([...new Set(paths.flatMap(parentsOf))].filter((folder) => existsSync(`${folder}/`)));

export function createUndo(needs: {
  editor: Editor;
  dialogs: Dialogs;
  checkpoints: Checkpoints;
  journal: Journal;
  feed: Feed;
  notes: Notes;
  otherEdits: OtherEdits;
  isWorking: (root: string) => boolean;
}) {
  const { checkpoints, journal, feed, notes, otherEdits } = needs;
  const buffers = needs.editor.module(reloadLua);
  let count = 0;

  function entryOf(work: Work, turnIds: string[] = []): UndoEntry {
    count++;
    return { ...work, ...journal.stamp(`${process.pid}-${count}`), kind: "undo", turnIds };
  }

  const reversalIn = async (folder: string) =>
    new Reversal(await checkpoints.storeOf(folder), folder);

  const lastUndone = async ({ roots }: Scope) =>
    (await journal.all(roots, "undo")).findLast(journal.isOurs);

  /** Fails if the reversal cannot be carried out whole, right now. */
  async function check(reversal: Reversal): Promise<Outcome> {
    const root = reversal.folder;
    if (reversal.conflicts.length > 0) {
      return fail(
        `Nothing was changed, because of ${withReasons(root, reversal.conflicts)}. Take that edit back first, or revert hunk by hunk.`,
      );
    }
    const unsaved = await buffers.unsaved({ paths: pathsOf(reversal.work()) });
    const names = listed(unsaved.map((path) => labelOf(root, path)));
    if (names) return fail(`Nothing was changed. Save or discard your edits first: ${names}.`);
    return needs.isWorking(root) ? BUSY : OK;
  }

  const write = (work: Rewrite, cause: "undo" | "redo") =>
    feed.writing(() => applyAndTell(work, cause));

  async function applyAndTell(work: Rewrite, cause: "undo" | "redo") {
    const store = await checkpoints.storeOf(work.folder);
    const applied = await store.apply(work.steps, {
      make: work.madeFolders,
      remove: work.removedFolders,
    });
    if (!applied.ok) return applied;
    otherEdits.add(work.steps);
    const touched = pathsOf(work).map((path) => ({ from: path, to: path }));
    const [accepted] = await Promise.all([
      feed.emit(cause, work),
      buffers.refresh({ root: work.folder, touched: [...work.moves, ...touched] }),
    ]);
    return succeed(accepted);
  }

  /** For turns whose files an earlier revert took back. A redo of that revert then also brings back the turns. */
  async function addToLastUndo(root: string, turns: TurnEntry[]): Promise<void> {
    const undos = (await journal.all([root], "undo")).filter(journal.isOurs);
    for (const turn of turns) {
      const paths = new Set(pathsOf(turn));
      const last = undos.findLast(({ steps }) => steps.some(({ path }) => paths.has(path)));
      if (!last) continue;
      last.turnIds.push(turn.id);
      await journal.save(last);
    }
  }

  /** Carries out a reversal of `turns`, so that `redo` can bring it back. */
  async function carryOut(reversal: Reversal, turns: TurnEntry[]): Promise<Result<Work>> {
    const allowed = await check(reversal);
    if (!allowed.ok) return allowed;
    const entry = entryOf(
      reversal.work(),
      turns.map(({ id }) => id),
    );
    const noted = await journal.save(entry);
    const written = noted.ok ? await write(entry, "undo") : noted;
    if (!written.ok || entry.steps.length === 0) await journal.remove(entry);
    if (!written.ok) return written;
    if (written.value?.steps.length) await journal.save({ ...entry, accepted: written.value });
    if (entry.steps.length === 0) await addToLastUndo(entry.folder, turns);
    for (const turn of turns) await journal.save({ ...turn, isUndone: true });
    return succeed(entry);
  }

  return {
    reversalIn,
    check,
    carryOut,
    lastUndone,

    /** Asks if the recorded changes may not all be the turns' own. */
    async confirm(turns: TurnEntry[]): Promise<Outcome> {
      const doubts: string[] = [];
      if (turns.some(({ hasHeadMoved }) => hasHeadMoved)) doubts.push(HEAD_MOVED);
      if (turns.some(({ hasOverlapped, steps }) => hasOverlapped && steps.length > 0))
        doubts.push(OVERLAPPED);
      if (doubts.length === 0) return OK;
      const question = doubts.join(" ");
      const answer = await needs.dialogs.select(question, ["Cancel", GO_ON], (choice) => choice);
      return answer === GO_ON ? OK : CANCELLED;
    },

    /** Brings back what was taken back last. The scope's thread can then undo it again. */
    async redo(scope: Scope): Promise<Result<Work>> {
      const undone = await lastUndone(scope);
      if (!undone) return fail("There is nothing to redo.");
      const reversal = await reversalIn(undone.folder);
      await reversal.takeBack(undone);
      const allowed = await check(reversal);
      const work = reversal.work();
      const written = allowed.ok
        ? await write({ ...work, accepted: undone.accepted }, "redo")
        : allowed;
      if (!written.ok) return written;
      for (const turn of await journal.all(scope.roots, "turn")) {
        if (!undone.turnIds.includes(turn.id)) continue;
        const threadIds = new Set(turn.threadIds);
        if (scope.threadId && turn.source === "link") threadIds.add(scope.threadId);
        await journal.save({ ...turn, threadIds: [...threadIds], isUndone: false });
      }
      await journal.remove(undone);
      await notes.tell(work.folder, "redo", pathsOf(work));
      return succeed(work);
    },

    /** See `ChangeFeed.revert`. */
    async revert(
      root: string,
      named: string[],
      act: () => Promise<Outcome>,
      moves: Move[] = [],
    ): Promise<Outcome> {
      const paths = [...new Set([...named, ...moves.map(({ to }) => to)])];
      const oldFolders = foldersAbove(paths);
      const store = await checkpoints.storeOf(root);
      const files: FileChange[] = [];
      const befores = await store.captureAll(paths);
      for (const [at, path] of paths.entries()) {
        const before = befores[at];
        if (before && !before.ok) return before;
        files.push({ path, before: before?.value });
      }
      // Saved before the files change, so that their contents are pinned even if the host dies meanwhile.
      const entry = entryOf({ ...noWork(root), steps: files });
      const noted = await journal.save(entry);
      if (!noted.ok) return noted;
      const outcome = await act();
      const afters = await store.captureAll(paths);
      for (const [at, file] of files.entries()) {
        const after = afters[at];
        file.after = after?.ok ? after.value : file.before;
      }
      entry.steps = files.filter(({ before, after }) => !isSameState(before, after));
      entry.moves = movesMadeBy(entry.steps, moves);
      const folders = foldersAbove(paths);
      entry.madeFolders = [...folders].filter((folder) => !oldFolders.has(folder));
      entry.removedFolders = [...oldFolders].filter((folder) => !folders.has(folder));
      if (entry.steps.length > 0) await journal.save(entry);
      else await journal.remove(entry);
      otherEdits.add(entry.steps);
      const told = new Set([...(outcome.ok ? named : []), ...pathsOf(entry)]);
      await notes.tell(root, "revert", [...told]);
      return outcome;
    },
  };
}

export type Undo = ReturnType<typeof createUndo>;
