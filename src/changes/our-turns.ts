// The turns that this editor's commands act on, with what each did.
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import { fail, succeed, type Result } from "../base/outcome";
import type { Checkpoints } from "../checkpoints/latest";
import { isRunning } from "../host/neovim-process";
import type { Request } from "../host/request";
import type { Conversation } from "../project/conversations";
import type { Sessions } from "../terminal/sessions";
import { newestThread, promptOf, recentTurns } from "../threads/history";
import type { SavedThreads } from "../threads/saved";
import type { ThreadStore } from "../threads/store";
import { threadIdFor } from "../threads/target";
import type { Journal, TurnEntry } from "./journal";
import { newFoldersAbove, patchChanges } from "./patch-changes";
import type { Recorder } from "./recorder";
import { Reversal } from "./reversal";
import { hasCommand, runsInHistory } from "./runs";
import { BUSY } from "./undo";
import { LISTED_TURNS, patchesOf, ROUNDING_MS, startOf, type UnseenEnds } from "./unseen-ends";

const RECOVERED_TURNS = 100;

export function createOurTurns(needs: {
  link: Link;
  store: ThreadStore;
  sessions: Sessions;
  saved: SavedThreads;
  checkpoints: Checkpoints;
  journal: Journal;
  recorder: Recorder;
  unseenEnds: UnseenEnds;
}) {
  const { link, checkpoints, journal, recorder } = needs;

  /** A turn that no editor recorded is known by its patches. `later` has its successors taken back. */
  async function fromHistory(root: string, threadId: string, turn: Turn, later: Reversal) {
    const entry = recorder.newEntry(turn.id, startOf(turn), root, threadId);
    for (const file of patchesOf(turn)) {
      const now = await later.stateOf(file.path);
      const place = { store: later.store, folder: root };
      const found = now.ok
        ? await patchChanges(place, file, { now: now.value, wasSeen: false })
        : now;
      if (!found.ok) return fail(`${file.path} (${found.reason})`);
      entry.steps.push(...found.value.changes);
      entry.madeFolders.push(...newFoldersAbove(file.path, entry.at));
      if (file.origin !== file.path) entry.moves.push({ from: file.origin, to: file.path });
    }
    entry.hasRunCommands = hasCommand(
      runsInHistory(turn.items, { from: entry.at, until: Infinity }),
    );
    return succeed({ ...entry, prompt: promptOf(turn), hasOnlyPatches: entry.hasRunCommands });
  }

  /** The screen shows no patches, so those to files that checkpoints pass over come from the history. */
  async function withUncovered(root: string, entry: TurnEntry, turns: Turn[]): Promise<TurnEntry> {
    const { at, unreadUntil = at } = entry;
    const own = turns.filter(
      (turn) => startOf(turn) > at - ROUNDING_MS && startOf(turn) < unreadUntil,
    );
    const [first] = own.reverse();
    if (!first) return entry;
    const store = await checkpoints.storeOf(entry.folder);
    const files = patchesOf({ ...first, items: own.flatMap(({ items }) => items) });
    const known = new Set([...entry.steps, ...entry.leftOut].map(({ path }) => path));
    const paths = files.flatMap(({ origin, path }) => [origin, path]);
    const lacking = new Set(await store.notCovered(paths.filter((path) => !known.has(path))));
    const whole = structuredClone({ ...entry, unreadUntil: undefined });
    whole.ignored = entry.ignored.filter((path) => !lacking.has(path));
    for (const file of files) {
      const names = [...new Set([file.origin, file.path])].filter((path) => lacking.has(path));
      if (names.length === 0) continue;
      const now = await store.capture(file.path);
      const found = now.ok
        ? await patchChanges({ store, folder: entry.folder }, file, {
            now: now.value,
            wasSeen: false,
          })
        : now;
      if (found.ok)
        whole.steps.push(...found.value.changes.filter(({ path }) => lacking.has(path)));
      else whole.leftOut.push(...names.map((path) => ({ path, why: found.reason })));
    }
    await recorder.keep(root, whole, undefined);
    return whole;
  }

  /** Codex calls a turn complete while its sub-agents still work. */
  const isOver = ({ id, status }: Turn) => status !== "inProgress" && !recorder.isRecording(id);

  /** By id. Those of `turns` that were left open are ended first, and only once. */
  function recorded(root: string, turns: Turn[]) {
    // Chosen now: a turn that ends while this waits is the recorder's to end.
    const over = turns.filter(isOver);
    return recorder.inOrder(() => endAndRead(root, over));
  }

  /** Ends the record of a turn of our thread that outlasted an earlier Neovim. */
  async function catchUp(conversation: Conversation): Promise<void> {
    const { root } = conversation;
    await recorder.settled();
    const threadId = needs.saved.of(conversation).last ?? "";
    const isLeftOpen = (entry: TurnEntry) =>
      entry.start && entry.threadIds.includes(threadId) && !isRunning(entry.editor);
    if (!(await journal.all(root, "turn")).some(isLeftOpen) || !(await link.ensure()).ok) return;
    const history = await recentTurns(link, threadId, LISTED_TURNS);
    if (history.ok) await recorded(root, history.value);
  }

  async function endAndRead(root: string, turns: Turn[]) {
    const entries = new Map<string, TurnEntry>();
    for (const entry of await journal.all(root, "turn")) {
      const turn = turns.find(({ id }) => id === entry.id);
      if (!entry.start) entries.set(entry.id, entry);
      else if (turn) entries.set(entry.id, await needs.unseenEnds.endTurn(root, entry, turn));
    }
    return entries;
  }

  /** A terminal that is off the link names no thread. Its turns are looked for in the newest, by time. */
  async function turnsBehindScreen(root: string): Promise<Turn[]> {
    const newest = link.kind ? await newestThread(link, root) : undefined;
    const threadId = newest?.ok ? newest.value?.id : undefined;
    const history = threadId ? await recentTurns(link, threadId, LISTED_TURNS) : undefined;
    return history?.ok ? history.value : [];
  }

  /** Oldest first. The thread's last turn is among them even if no editor saw it. */
  async function list(request: Request): Promise<Result<TurnEntry[]>> {
    const { conversation, context } = request;
    const { root } = conversation;
    const isApart =
      context.is_from_view && context.view === "chat" && needs.sessions.isOffLink(conversation);
    const isOffLink = (entry: TurnEntry) =>
      !isApart && entry.threadIds.length === 0 && journal.isOurs(entry);
    const linked = await link.ensure();
    const threadId = threadIdFor(request, needs);
    const history =
      threadId && link.kind ? await recentTurns(link, threadId, LISTED_TURNS) : undefined;
    const turns = history?.ok ? history.value : [];
    const [last] = turns;
    const isLastOver = last && isOver(last);
    const entries = await recorded(root, turns);
    const isOfThread = ({ id, threadIds }: TurnEntry) =>
      threadIds.includes(threadId ?? "") || turns.some((turn) => turn.id === id);
    const ours = [...entries.values()].filter((each) => isOffLink(each) || isOfThread(each));

    const isOnScreen = (turn: Turn) =>
      ours.some((each) => isOffLink(each) && each.at > startOf(turn) - ROUNDING_MS);
    if (threadId && isLastOver && !entries.has(last.id) && !isOnScreen(last)) {
      const reversal = new Reversal(await checkpoints.storeOf(root), root);
      const entry = await fromHistory(root, threadId, last, reversal);
      if (!entry.ok)
        return fail(
          `No checkpoint has the last turn, and its patch to ${entry.reason} no longer fits.`,
        );
      await recorder.keep(root, entry.value, undefined);
      ours.push(entry.value);
    }
    ours.sort((a, b) => a.at - b.at);
    const next = ours.findLast(({ isUndone }) => !isUndone);
    if (next?.unreadUntil) {
      ours[ours.indexOf(next)] = await withUncovered(root, next, await turnsBehindScreen(root));
    }
    if (ours.length > 0) return succeed(ours);
    if (last && !isLastOver) return BUSY;
    const problem = [linked, history].find((each) => each && !each.ok);
    return problem && !problem.ok
      ? problem
      : fail("This editor has had no turn here. Choose a thread with :CodexThreads.");
  }

  /** Makes records from patches for a turn of our thread and those after it, so that none is skipped. */
  async function recover(request: Request, id: string): Promise<Result<TurnEntry[]>> {
    const { root } = request.conversation;
    const threadId = threadIdFor(request, needs);
    const history = threadId ? await recentTurns(link, threadId, RECOVERED_TURNS) : undefined;
    if (!threadId || !history?.ok) return list(request);
    const since = history.value.slice(0, history.value.findIndex((turn) => turn.id === id) + 1);
    if (!since.every(isOver)) return BUSY;
    const known = await recorded(root, since);
    const reversal = new Reversal(await checkpoints.storeOf(root), root);
    const entries: TurnEntry[] = [];
    for (const turn of since) {
      const own = known.get(turn.id);
      const entry = own ? succeed(own) : await fromHistory(root, threadId, turn, reversal);
      if (!entry.ok) {
        return fail(`No checkpoint has that turn, and a patch to ${entry.reason} no longer fits.`);
      }
      if (!entry.value.isUndone) await reversal.takeBack(entry.value);
      entries.unshift(entry.value);
    }
    for (const entry of entries)
      if (!known.has(entry.id)) await recorder.keep(root, entry, undefined);
    return succeed(entries);
  }

  return { list, recorded, fromHistory, recover, catchUp };
}

export type OurTurns = ReturnType<typeof createOurTurns>;
