// :CodexUndo and :CodexRedo.
import { counted } from "../base/counted";
import { oneAtATime } from "../base/one-at-a-time";
import { fail, OK, type Outcome } from "../base/outcome";
import { REDO_BRINGS_BACK, reportFiles } from "../diff/file-report";
import type { Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import type { Pending } from "../host/pending";
import { handle, type Handler, type Request } from "../host/request";
import { requests } from "./contract";
import { pathsOf, type TurnEntry } from "./entries";
import type { HistoryTurns } from "./history-turns";
import type { Journal } from "./journal";
import type { LandedEdit, LandedEdits } from "./landed-edits";
import { fileCountOf, movesMadeBy } from "./moves";
import type { Notes } from "./notes";
import { reportTakenBack } from "./report";
import type { Scope, ScopeOf } from "./scope";
import { BUSY, type Undo } from "./undo";
import { againFor, changedNoFile, gapsIn, nameOf } from "./wording";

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

/** Runs the requests that take files back: one after another, none during a turn, and none twice. */
export function createGoingBack(needs: {
  pending: Pending;
  scopeOf: ScopeOf;
  isWorking: (root: string) => boolean;
  stopLeftovers: (root: string) => Promise<Outcome>;
  refresh: () => Promise<void>;
}) {
  type Act = (scope: Scope) => Promise<Outcome>;
  const inOrder = oneAtATime();

  async function run(request: Request, act: Act): Promise<Outcome> {
    const { id, progress } = request;
    if (progress) return fail("codex.nvim restarted while it took files back. See :CodexChanges.");
    const scope = await needs.scopeOf(request);
    if (scope.roots.some(needs.isWorking)) return BUSY;
    for (const root of scope.roots) {
      const stopped = await needs.stopLeftovers(root);
      if (!stopped.ok) return stopped;
    }
    if (!(await needs.pending.record(id, { step: "key", batch: id }))) return OK;
    const outcome = await act(scope);
    if (outcome.ok) await needs.refresh();
    return outcome;
  }

  return (request: Request, act: Act): Promise<Outcome> => inOrder(() => run(request, act));
}

export type GoingBack = ReturnType<typeof createGoingBack>;

export function createUndoHandlers(needs: {
  log: Reporter;
  journal: Journal;
  history: HistoryTurns;
  edits: LandedEdits;
  undo: Undo;
  notes: Notes;
  goBack: GoingBack;
}): Handler[] {
  const { log, journal, undo, goBack } = needs;

  /** Marks the last turns, which changed nothing, as undone. Going further could take back more than the user meant. */
  async function passOver(root: string, left: TurnEntry[], edits: LandedEdit[]): Promise<Outcome> {
    const next = latestOf(left, edits);
    const passed = left.filter((turn) => !hasWork(turn) && turn.at >= (next?.at ?? 0));
    for (const turn of passed) await journal.save({ ...turn, isUndone: true });
    const { warnings, details } = gapsIn(root, passed);
    const subject = passed.length === 1 ? "The last turn" : `The last ${passed.length} turns`;
    const again = againFor(next?.name);
    const message = [changedNoFile(subject, passed), ...warnings, ...again].join(" ");
    log.report({ level: "warn", message, shorter: [], details });
    return { ...fail(message), isShown: true };
  }

  async function takeBack(turn: TurnEntry) {
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack(turn);
    const done = await undo.carryOut(reversal, [turn]);
    if (done.ok) await needs.notes.tell(turn.folder, "undo", pathsOf(done.value));
    return done;
  }

  async function undoLast(request: Request, scope: Scope): Promise<Outcome> {
    const { root } = request.conversation;
    if (await needs.edits.isRunning(root)) return EDIT_RUNS;
    const all = await withProgress(log, "Finding the last turn", () =>
      needs.history.catchUpAndList(scope),
    );
    if (all === BUSY) return BUSY;
    const edits = await needs.edits.undoable(root);
    const left = all.ok ? all.value.filter(({ isUndone }) => !isUndone) : [];
    const turn = left.at(-1);
    const edit = edits.at(-1);
    if (edit && edit.at >= (turn?.at ?? 0))
      return edit.undo(latestOf(left, edits.slice(0, -1))?.name);
    if (!all.ok) return all;
    if (!turn) return fail("All turns that were recorded are already taken back.");
    if (!hasWork(turn)) return passOver(scope.folder, left, edits);
    return undoTurn(turn, latestOf(left.slice(0, -1), edits)?.name);
  }

  /** `next` names what the undo after this one takes back. */
  async function undoTurn(turn: TurnEntry, next: string | undefined): Promise<Outcome> {
    const root = turn.folder;
    const agreed = await undo.confirm([turn]);
    if (!agreed.ok) return agreed;
    const label = `Taking back ${counted(pathsOf(turn).length, "file")}`;
    const done = await withProgress(log, label, () => takeBack(turn));
    if (!done.ok) return done;
    const work = done.value;
    const gaps = gapsIn(root, [turn]);
    const isWhole = gaps.warnings.length === 0;
    if (work.steps.length === 0 && turn.steps.length > 0 && isWhole) {
      return fail([`The files of ${nameOf(turn)} are back already.`, ...againFor(next)].join(" "));
    }
    const what = isWhole ? nameOf(turn) : `part of ${nameOf(turn)}`;
    const headline = `Took back ${what}: ${counted(fileCountOf(work), "file")}.`;
    const closing = work.steps.length > 0 ? REDO_BRINGS_BACK : undefined;
    await reportTakenBack(log, { root, headline, work, gaps, closing });
    return OK;
  }

  async function redo(request: Request, scope: Scope): Promise<Outcome> {
    const { root } = request.conversation;
    const edit = await needs.edits.redoable(root);
    if (edit && edit.at >= ((await undo.lastUndone(scope))?.at ?? 0)) return edit.redo();
    const done = await withProgress(log, "Bringing files back", () => undo.redo(scope));
    if (!done.ok) return done;
    const changes = done.value.steps;
    const headline =
      changes.length > 0
        ? `Brought back ${counted(fileCountOf(done.value), "file")}.`
        : "Those files are back already.";
    const moves = movesMadeBy(changes, done.value.moves);
    reportFiles(log, { root: done.value.folder, headline, changes, moves });
    return OK;
  }

  return [
    handle(requests.undo, (_, request) => goBack(request, (scope) => undoLast(request, scope))),
    handle(requests.redo, (_, request) => goBack(request, (scope) => redo(request, scope))),
  ];
}
