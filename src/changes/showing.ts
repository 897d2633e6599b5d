// :CodexChanges: one turn as a quickfix list and as diffs.
import { fail, OK, succeed, type Result } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import type { Editor } from "../editor/editor";
import { handle, type Handler, type Request } from "../host/request";
import { changesLua, requests } from "./contract";
import type { TurnEntry } from "./entries";
import { netChanges } from "./feed";
import type { HistoryTurns } from "./history-turns";
import type { Journal } from "./journal";
import { listingOf, withMoves, type ShownChange } from "./listing";
import { turnsWithWork } from "./our-turns";
import type { ScopeOf } from "./scope";
import type { Undo } from "./undo";
import { changedNoFile } from "./wording";

const TAKEN_BACK = fail("The turn is already taken back. :CodexRedo brings it back.");

export function createShowing(needs: {
  editor: Editor;
  checkpoints: Checkpoints;
  journal: Journal;
  history: HistoryTurns;
  scopeOf: ScopeOf;
  undo: Undo;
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
    if (!turn) return fail("That turn's changes were not recorded.");
    return turn.isUndone ? TAKEN_BACK : succeed(turn);
  }

  async function hintAtEarlier({ folder }: TurnEntry): Promise<string> {
    for await (const { steps, isUndone } of journal.newest(folder, "turn")) {
      if (steps.length > 0 && !isUndone) return " :CodexHunks shows what is left of earlier turns.";
    }
    return "";
  }

  /** Brings the list and the diffs up to date with the files. */
  async function refresh(): Promise<void> {
    const turn = shown && (await journal.turn(shown.folder, shown.id));
    if (!turn) return;
    const none = { root: turn.folder, files: [], reverted: [], entries: [] };
    await lua.refresh({ listing: turn.isUndone ? none : await listing(turn) });
  }

  const handlers: Handler[] = [
    handle(requests.changes, async ({ only_list, turn_id, path }, request) => {
      const turn = await (turn_id ? turnWithId(request, turn_id) : lastTurn(request));
      if (!turn.ok) return turn;
      const found = await listing(turn.value);
      if (found.entries.length === 0) {
        if (turn.value.steps.length > 0) return fail("The turn's changes are already taken back.");
        return fail(
          changedNoFile("Codex's last turn", [turn.value]) + (await hintAtEarlier(turn.value)),
        );
      }
      shown = turn.value;
      await lua.show({ listing: found, options: { open: !only_list, path } });
      return OK;
    }),

    handle(requests.refresh, () => refresh().then(() => OK)),
  ];
  return { handlers, refresh };
}
