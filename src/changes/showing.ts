// :CodexChanges, and taking back one hunk from its diffs.
import type * as z from "zod";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import { hunksBetween, withoutHunk } from "../diff/patch";
import type { Editor } from "../editor/editor";
import { handle, type Handler, type Request } from "../host/request";
import { changesLua, requests } from "./contract";
import { noWork, pathsOf, type TurnEntry } from "./entries";
import { netChanges } from "./feed";
import type { HistoryTurns } from "./history-turns";
import type { Journal } from "./journal";
import { listingOf, textsOf, withMoves, type ShownChange } from "./listing";
import type { Notes } from "./notes";
import { turnsWithWork } from "./our-turns";
import { stateOf } from "./patch-changes";
import type { ScopeOf } from "./scope";
import type { Undo } from "./undo";
import { changedNoFile } from "./wording";

type Place = z.infer<z.ZodObject<typeof requests.undoHunk.args>>;

const TAKEN_BACK = fail("The turn is already taken back. :CodexRedo brings it back.");

export function createShowing(needs: {
  editor: Editor;
  checkpoints: Checkpoints;
  journal: Journal;
  history: HistoryTurns;
  scopeOf: ScopeOf;
  undo: Undo;
  notes: Notes;
}) {
  const { checkpoints, journal, history, undo } = needs;
  const lua = needs.editor.module(changesLua);
  /** The turn that the quickfix list was last filled from. */
  let shown: Pick<TurnEntry, "folder" | "id"> | undefined;

  /** What is left of the turn in the files as they are now. */
  async function changesOf(turn: TurnEntry): Promise<ShownChange[]> {
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack(turn);
    const stuck = new Set(reversal.conflicts.map(({ path }) => path));
    const own = await netChanges(checkpoints, {
      ...turn,
      steps: turn.steps.filter(({ path }) => stuck.has(path)),
    });
    const left = reversal.work().steps.filter(({ path }) => !stuck.has(path));
    const changes = [
      ...left.map(({ path, before, after }) => ({ path, before: after, after: before })),
      ...own.map((change) => ({ ...change, isStuck: true })),
    ];
    return withMoves(changes, turn.moves);
  }

  async function listing(turn: TurnEntry) {
    const store = await checkpoints.storeOf(turn.folder);
    return listingOf(store, turn, await changesOf(turn));
  }

  async function lastTurn(request: Request): Promise<Result<TurnEntry>> {
    const all = await history.catchUpAndList(await needs.scopeOf(request));
    if (!all.ok) return all;
    const turn = all.value.findLast(({ isUndone }) => !isUndone);
    return turn ? succeed(turn) : TAKEN_BACK;
  }

  async function turnWithId(request: Request, id: string): Promise<Result<TurnEntry>> {
    const scope = await needs.scopeOf(request);
    let turn = (await turnsWithWork(journal, scope.roots)).get(id);
    if (!turn) {
      const recovered = await history.recover(scope, id);
      if (!recovered.ok) return recovered;
      turn = recovered.value.find((each) => each.id === id);
    }
    if (!turn) return fail("No checkpoint has that turn.");
    return turn.isUndone ? TAKEN_BACK : succeed(turn);
  }

  /** The steps to take back for the hunk at `place`. For a file that has no hunks, all of its steps. */
  async function stepsAt(turn: TurnEntry, change: ShownChange, place: Place) {
    const { path, before, after, movedFrom } = change;
    const store = await checkpoints.storeOf(turn.folder);
    const texts = before && after && before.blob !== after.blob && (await textsOf(store, change));
    if (!texts || typeof texts === "string" || change.isStuck) {
      const steps = turn.steps.filter((step) => step.path === path || step.path === movedFrom);
      return succeed({ steps, moves: turn.moves.filter(({ to }) => to === path) });
    }
    const hunk = hunksBetween(texts.before, texts.after).find((each) => {
      const [start, count] =
        place.side === "before" ? [each.oldStart, each.oldCount] : [each.newStart, each.newCount];
      // A hunk with no line on this side lies between two, and either will do.
      return place.line > start - Number(count === 0) && place.line <= start + Math.max(count, 1);
    });
    if (!hunk) return fail("There is no change on this line. Go to one with ]c.");
    const content = texts.codec.write(withoutHunk(texts.before, texts.after, hunk));
    const without = await stateOf(store, content, after.mode);
    return without.ok ? succeed({ steps: [{ path, before: without.value, after }] }) : without;
  }

  async function undoHunk(turn: TurnEntry, place: Place): Promise<Outcome> {
    const change = (await changesOf(turn)).find(({ path }) => path === place.path);
    if (!change || (change.after?.blob ?? "none") !== place.version) {
      return fail("The file has changed since it was shown. Look again.");
    }
    const part = await stepsAt(turn, change, place);
    if (!part.ok) return part;
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack({ ...noWork(turn.folder), ...part.value });
    const done = await undo.carryOut(reversal, []);
    if (!done.ok) return done;
    // Without these steps, the file that moved back would look like one that the user has made since.
    if (change.movedFrom)
      await journal.save({ ...turn, steps: [...turn.steps, ...done.value.steps] });
    await needs.notes.tell(turn.folder, "revert", pathsOf(done.value));
    return OK;
  }

  /** Brings the list and the diffs up to date with the files. */
  async function refresh(): Promise<void> {
    const turn = shown && (await journal.turn(shown.folder, shown.id));
    if (!turn) return;
    const none = { root: turn.folder, turn_id: turn.id, files: [], entries: [] };
    await lua.refresh({ listing: turn.isUndone ? none : await listing(turn) });
  }

  const handlers: Handler[] = [
    handle(requests.changes, async ({ only_list, turn_id }, request) => {
      const turn = await (turn_id ? turnWithId(request, turn_id) : lastTurn(request));
      if (!turn.ok) return turn;
      const found = await listing(turn.value);
      if (found.entries.length === 0) {
        return fail(
          turn.value.steps.length > 0
            ? "The turn's changes are already taken back."
            : changedNoFile("Codex's last turn", [turn.value]),
        );
      }
      shown = turn.value;
      await lua.show({ listing: found, options: { open: !only_list } });
      return OK;
    }),

    handle(requests.undoHunk, async (place, request) => {
      const turn = await turnWithId(request, place.turn_id);
      if (!turn.ok) return turn;
      shown = turn.value;
      const outcome = await undoHunk(turn.value, place);
      await refresh();
      return outcome;
    }),
  ];
  return { handlers, refresh };
}
