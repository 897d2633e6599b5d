// :CodexUndo and :CodexRedo.
import { oneAtATime } from "../base/one-at-a-time";
import { fail, OK, type Outcome } from "../base/outcome";
import { REDO_BRINGS_BACK, reportFiles } from "../diff/file-report";
import type { Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import type { Pending } from "../host/pending";
import { handle, type Handler, type Request } from "../host/request";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { threadIdFor } from "../threads/target";
import { requests } from "./contract";
import { pathsOf, type Journal, type TurnEntry } from "./journal";
import type { LandedEdit, LandedEdits } from "./landed-edits";
import type { Notes } from "./notes";
import type { OurTurns } from "./our-turns";
import { reportTakenBack } from "./report";
import { BUSY, type Undo } from "./undo";
import { againFor, changedNoFile, counted, gapsIn, nameOf } from "./wording";

const hasWork = ({ steps, madeFolders, removedFolders }: TurnEntry) =>
  steps.length + madeFolders.length + removedFolders.length > 0;

const EDIT_RUNS = fail("An edit is still running. Wait, or cancel it with :CodexEdit!.");

/** The latest of the turns and edits that has anything to take back. */
function latestOf(
  turns: TurnEntry[],
  edits: LandedEdit[],
): { name: string; at: number } | undefined {
  const turn = turns.findLast(hasWork);
  const edit = edits.at(-1);
  return turn && turn.at > (edit?.at ?? -1) ? { name: nameOf(turn), at: turn.at } : edit;
}

/** Runs requests that go back one after another, none during a turn, and none twice. */
export function createGoingBack(needs: {
  pending: Pending;
  isWorking: (root: string) => boolean;
  refresh: () => Promise<void>;
  /** See `Leftovers.settle`. */
  settle: (root: string) => Promise<Outcome>;
}) {
  const inOrder = oneAtATime();
  async function run({ id, conversation, progress }: Request, act: () => Promise<Outcome>) {
    if (progress) return fail("codex.nvim restarted while it took files back. See :CodexChanges.");
    if (needs.isWorking(conversation.root)) return BUSY;
    const settled = await needs.settle(conversation.root);
    if (!settled.ok) return settled;
    if (!(await needs.pending.record(id, { step: "key", batch: id }))) return OK;
    const outcome = await act();
    if (outcome.ok) await needs.refresh();
    return outcome;
  }
  return (request: Request, act: () => Promise<Outcome>): Promise<Outcome> =>
    inOrder(() => run(request, act));
}

export type GoingBack = ReturnType<typeof createGoingBack>;

export function createUndoHandlers(needs: {
  log: Reporter;
  store: ThreadStore;
  saved: SavedThreads;
  journal: Journal;
  turns: OurTurns;
  edits: LandedEdits;
  undo: Undo;
  notes: Notes;
  goBack: GoingBack;
}): Handler[] {
  const { log, journal, undo, goBack } = needs;

  /** Going on to an earlier turn unasked could take back more than the user meant. */
  async function passOver(root: string, left: TurnEntry[], edits: LandedEdit[]): Promise<Outcome> {
    const next = latestOf(left, edits);
    const passed = left.filter((turn) => !hasWork(turn) && turn.at >= (next?.at ?? 0));
    for (const turn of passed) await journal.save(root, { ...turn, isUndone: true });
    const { warnings, details } = gapsIn(root, passed);
    const subject = passed.length === 1 ? "The last turn" : `The last ${passed.length} turns`;
    const again = againFor(next?.name);
    const message = [changedNoFile(subject, passed), ...warnings, ...again].join(" ");
    log.report({ level: "warn", message, shorter: [], details });
    return { ...fail(message), isShown: true };
  }

  async function takeBack(root: string, turn: TurnEntry) {
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack(turn);
    const done = await undo.carryOut(root, reversal, [turn]);
    if (done.ok) await needs.notes.tell(root, "undo", pathsOf(done.value));
    return done;
  }

  async function undoLast(request: Request): Promise<Outcome> {
    const { root } = request.conversation;
    if (await needs.edits.isRunning(root)) return EDIT_RUNS;
    const all = await withProgress(log, "Finding the last turn", () => needs.turns.list(request));
    if (all === BUSY) return BUSY;
    const edits = await needs.edits.undoable(root);
    const left = all.ok ? all.value.filter(({ isUndone }) => !isUndone) : [];
    const turn = left.at(-1);
    const edit = edits.at(-1);
    if (edit && edit.at >= (turn?.at ?? 0))
      return edit.undo(latestOf(left, edits.slice(0, -1))?.name);
    if (!all.ok) return all;
    if (!turn) return fail("All turns that were recorded are already taken back.");
    if (!hasWork(turn)) return passOver(root, left, edits);
    return undoTurn(root, turn, latestOf(left.slice(0, -1), edits)?.name);
  }

  /** `next` names what the undo after this one takes back. */
  async function undoTurn(
    root: string,
    turn: TurnEntry,
    next: string | undefined,
  ): Promise<Outcome> {
    const agreed = await undo.confirm([turn]);
    if (!agreed.ok) return agreed;
    const label = `Taking back ${counted(pathsOf(turn).length, "file")}`;
    const done = await withProgress(log, label, () => takeBack(root, turn));
    if (!done.ok) return done;
    const work = done.value;
    const gaps = gapsIn(root, [turn]);
    const isWhole = gaps.warnings.length === 0;
    if (work.steps.length === 0 && turn.steps.length > 0 && isWhole) {
      return fail([`The files of ${nameOf(turn)} are back already.`, ...againFor(next)].join(" "));
    }
    const what = isWhole ? nameOf(turn) : `part of ${nameOf(turn)}`;
    const headline = `Took back ${what}: ${counted(work.steps.length, "file")}.`;
    const closing = work.steps.length > 0 ? REDO_BRINGS_BACK : undefined;
    await reportTakenBack(log, { root, headline, work, gaps, closing });
    return OK;
  }

  async function redo(request: Request): Promise<Outcome> {
    const { root } = request.conversation;
    const edit = await needs.edits.redoable(root);
    if (edit && edit.at >= ((await undo.lastUndone(root))?.at ?? 0)) return edit.redo();
    const threadId = threadIdFor(request, needs);
    const done = await withProgress(log, "Bringing files back", () => undo.redo(root, threadId));
    if (!done.ok) return done;
    const changes = done.value.steps;
    const headline =
      changes.length > 0
        ? `Brought back ${counted(changes.length, "file")}.`
        : "Those files are back already.";
    reportFiles(log, { root, headline, changes });
    return OK;
  }

  return [
    handle(requests.undo, (_, request) => goBack(request, () => undoLast(request))),
    handle(requests.redo, (_, request) => goBack(request, () => redo(request))),
  ];
}
