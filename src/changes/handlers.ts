// :CodexUndo and :CodexRedo.
import { oneAtATime } from "../base/one-at-a-time";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Log } from "../editor/log";
import type { Pending } from "../host/pending";
import { handle, type Handler, type Request } from "../host/request";
import type { SavedThreads } from "../threads/saved";
import { requests } from "./contract";
import { pathsOf, type Journal, type TurnEntry } from "./journal";
import type { Notes } from "./notes";
import type { OurTurns } from "./our-turns";
import { BUSY, type Undo } from "./undo";
import { counted, gapsIn, nameOf } from "./wording";

const hasWork = ({ steps, madeFolders, removedFolders }: TurnEntry) =>
  steps.length + madeFolders.length + removedFolders.length > 0;

const againFor = (next: TurnEntry | undefined) =>
  next ? ` :CodexUndo again takes back ${nameOf(next)}.` : "";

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
  log: Log;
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
    const gaps = gapsIn(root, passed);
    const turns = passed.length === 1 ? "turn" : `${passed.length} turns`;
    return fail(
      `The last ${turns} changed no file${gaps && " that was recorded"}.${gaps}${againFor(next)}`,
    );
  }

  async function undoLast(root: string): Promise<Outcome> {
    const all = await needs.turns.list(root);
    if (!all.ok) return all;
    const left = all.value.filter(({ isUndone }) => !isUndone);
    const turn = left.at(-1);
    if (!turn) return fail("All turns that were recorded are already taken back.");
    if (!hasWork(turn)) return passOver(root, left);
    const agreed = await undo.confirm([turn]);
    if (!agreed.ok) return agreed;
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack(turn);
    const done = await undo.carryOut(root, reversal, [turn]);
    if (!done.ok) return done;
    const [paths, gaps] = [pathsOf(done.value), gapsIn(root, [turn])];
    if (paths.length === 0 && turn.steps.length > 0 && !gaps) {
      const next = left.slice(0, -1).findLast(hasWork);
      return fail(`The files of ${nameOf(turn)} are back already.${againFor(next)}`);
    }
    await needs.notes.tell(root, "undo", paths);
    const what = `${gaps && "part of "}${nameOf(turn)}: ${counted(paths.length, "file")}`;
    log.notify(gaps ? "warn" : "info", `Took back ${what}.${gaps}`);
    return OK;
  }

  async function redo(root: string): Promise<Outcome> {
    const done = await undo.redo(root, needs.saved.of(root).last);
    if (!done.ok) return done;
    const count = done.value.steps.length;
    log.notify(
      "info",
      count ? `Brought back ${counted(count, "file")}.` : "Those files are back already.",
    );
    return OK;
  }

  return [
    handle(requests.undo, (_, request) => goBack(request, () => undoLast(request.context.root))),
    handle(requests.redo, (_, request) => goBack(request, () => redo(request.context.root))),
  ];
}
