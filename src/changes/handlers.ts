// :CodexUndo and :CodexRedo.
import { oneAtATime } from "../base/one-at-a-time";
import { fail, OK, type Outcome } from "../base/outcome";
import { REDO_BRINGS_BACK, reportFiles } from "../diff/file-report";
import type { Reporter } from "../editor/log";
import { withProgress } from "../editor/progress";
import type { Pending } from "../host/pending";
import { handle, type Handler, type Request } from "../host/request";
import type { SavedThreads } from "../threads/saved";
import { requests } from "./contract";
import { pathsOf, type Journal, type TurnEntry } from "./journal";
import type { Notes } from "./notes";
import type { OurTurns } from "./our-turns";
import { reportTakenBack } from "./report";
import { BUSY, type Undo } from "./undo";
import { againFor, changedNoFile, counted, gapsIn, nameOf } from "./wording";

const hasWork = ({ steps, madeFolders, removedFolders }: TurnEntry) =>
  steps.length + madeFolders.length + removedFolders.length > 0;

/** Runs requests that go back one after another, none during a turn, and none twice. */
export function createGoingBack(needs: {
  pending: Pending;
  isWorking: (root: string) => boolean;
  refresh: () => Promise<void>;
}) {
  const inOrder = oneAtATime();
  async function run({ id, context, progress }: Request, act: () => Promise<Outcome>) {
    if (progress) return fail("codex.nvim restarted while it took files back. See :CodexChanges.");
    if (needs.isWorking(context.root)) return BUSY;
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
  saved: SavedThreads;
  journal: Journal;
  turns: OurTurns;
  undo: Undo;
  notes: Notes;
  goBack: GoingBack;
}): Handler[] {
  const { log, journal, undo, goBack } = needs;

  /** Going on to an earlier turn unasked could take back more than the user meant. */
  async function passOver(root: string, left: TurnEntry[]): Promise<Outcome> {
    const next = left.findLast(hasWork);
    const passed = left.slice(next ? left.indexOf(next) + 1 : 0);
    for (const turn of passed) await journal.save(root, { ...turn, isUndone: true });
    const { warnings, details } = gapsIn(root, passed);
    const subject = passed.length === 1 ? "The last turn" : `The last ${passed.length} turns`;
    const again = againFor(next && nameOf(next));
    const message = [changedNoFile(subject, passed), ...warnings, ...again].join(" ");
    log.report({ level: "error", message, shorter: [], details });
    return { ...fail(message), isShown: true };
  }

  async function takeBack(root: string, turn: TurnEntry) {
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack(turn);
    const done = await undo.carryOut(root, reversal, [turn]);
    if (done.ok) await needs.notes.tell(root, "undo", pathsOf(done.value));
    return done;
  }

  async function undoLast(root: string): Promise<Outcome> {
    const all = await withProgress(log, "Finding the last turn", () => needs.turns.list(root));
    if (!all.ok) return all;
    const left = all.value.filter(({ isUndone }) => !isUndone);
    const turn = left.at(-1);
    if (!turn) return fail("All turns that were recorded are already taken back.");
    if (!hasWork(turn)) return passOver(root, left);
    const agreed = await undo.confirm([turn]);
    if (!agreed.ok) return agreed;
    const label = `Taking back ${counted(pathsOf(turn).length, "file")}`;
    const done = await withProgress(log, label, () => takeBack(root, turn));
    if (!done.ok) return done;
    const work = done.value;
    const gaps = gapsIn(root, [turn]);
    const isWhole = gaps.warnings.length === 0;
    if (work.steps.length === 0 && turn.steps.length > 0 && isWhole) {
      const next = left.slice(0, -1).findLast(hasWork);
      const again = againFor(next && nameOf(next));
      return fail([`The files of ${nameOf(turn)} are back already.`, ...again].join(" "));
    }
    const what = isWhole ? nameOf(turn) : `part of ${nameOf(turn)}`;
    const headline = `Took back ${what}: ${counted(work.steps.length, "file")}.`;
    const closing = work.steps.length > 0 ? REDO_BRINGS_BACK : undefined;
    await reportTakenBack(log, { root, headline, work, gaps, closing });
    return OK;
  }

  async function redo(root: string): Promise<Outcome> {
    const threadId = needs.saved.of(root).last;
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
    handle(requests.undo, (_, request) => goBack(request, () => undoLast(request.context.root))),
    handle(requests.redo, (_, request) => goBack(request, () => redo(request.context.root))),
  ];
}
