// :CodexChanges, and taking back one hunk from its diffs.
import type * as z from "zod";
import { fail, OK, succeed, type Outcome, type Result } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import { hunksBetween, withoutHunk } from "../diff/patch";
import type { Editor } from "../editor/editor";
import { handle, type Handler, type Request } from "../host/request";
import { changesLua, requests } from "./contract";
import { netChanges } from "./feed";
import { noWork, pathsOf, type Journal, type TurnEntry } from "./journal";
import { listingOf, textsOf, withMoves, type ShownChange } from "./listing";
import type { Notes } from "./notes";
import type { OurTurns } from "./our-turns";
import { stateOf } from "./patch-changes";
import type { Undo } from "./undo";
import { changedNoFile } from "./wording";

type Place = z.infer<z.ZodObject<typeof requests.undoHunk.args>>;

export function createShowing(needs: {
  editor: Editor;
  checkpoints: Checkpoints;
  journal: Journal;
  turns: OurTurns;
  undo: Undo;
  notes: Notes;
}) {
  const { checkpoints, journal, turns, undo } = needs;
  const lua = needs.editor.module(changesLua);
  /** The turn that the quickfix list was last filled from. */
  let shown: { root: string; id: string } | undefined;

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

  const listing = async (root: string, turn: TurnEntry) =>
    listingOf(root, await checkpoints.storeOf(turn.folder), {
      turn,
      changes: await changesOf(turn),
    });

  const find = async (root: string, id: string) => (await turns.recorded(root, [])).get(id);

  async function choose(request: Request, id: string | undefined): Promise<Result<TurnEntry>> {
    const { root } = request.conversation;
    const known = id === undefined ? undefined : await find(root, id);
    const all = known
      ? succeed([known])
      : await (id === undefined ? turns.list(request) : turns.recover(request, id));
    if (!all.ok) return all;
    const turn = all.value.findLast((each) => (id === undefined ? !each.isUndone : each.id === id));
    if (turn && !turn.isUndone) return succeed(turn);
    return fail(
      turn || id === undefined
        ? "The turn is already taken back. :CodexRedo brings it back."
        : "No checkpoint has that turn.",
    );
  }

  /** What takes back the hunk at `place`: the whole file's steps, if it has no hunks. */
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

  async function undoHunk(root: string, turn: TurnEntry, place: Place): Promise<Outcome> {
    const change = (await changesOf(turn)).find(({ path }) => path === place.path);
    if (!change || (change.after?.blob ?? "none") !== place.version) {
      return fail("The file has changed since it was shown. Look again.");
    }
    const part = await stepsAt(turn, change, place);
    if (!part.ok) return part;
    const reversal = await undo.reversalIn(turn.folder);
    await reversal.takeBack({ ...noWork(turn.folder), ...part.value });
    const done = await undo.carryOut(root, reversal, []);
    if (!done.ok) return done;
    // An added or moved file could not otherwise be told from one that the user has edited.
    if (change.movedFrom)
      await journal.save(root, { ...turn, steps: [...turn.steps, ...done.value.steps] });
    await needs.notes.tell(root, "revert", pathsOf(done.value));
    return OK;
  }

  /** Brings the list and the diffs up to date with the files. */
  async function refresh(): Promise<void> {
    const turn = shown && (await find(shown.root, shown.id));
    if (!shown || !turn) return;
    const none = { root: shown.root, turn_id: turn.id, files: [], entries: [] };
    await lua.refresh({ listing: turn.isUndone ? none : await listing(shown.root, turn) });
  }

  const handlers: Handler[] = [
    handle(requests.changes, async ({ only_list, turn_id }, request) => {
      const { root } = request.conversation;
      const turn = await choose(request, turn_id);
      if (!turn.ok) return turn;
      const found = await listing(root, turn.value);
      if (found.entries.length === 0) {
        return fail(
          turn.value.steps.length > 0
            ? "The turn's changes are already taken back."
            : changedNoFile("Codex's last turn", [turn.value]),
        );
      }
      shown = { root, id: turn.value.id };
      await lua.show({ listing: found, options: { open: !only_list } });
      return OK;
    }),

    handle(requests.undoHunk, async (place, request) => {
      const { root } = request.conversation;
      const turn = await choose(request, place.turn_id);
      if (!turn.ok) return turn;
      shown = { root, id: turn.value.id };
      const outcome = await undoHunk(root, turn.value, place);
      await refresh();
      return outcome;
    }),
  ];
  return { handlers, refresh };
}
