// Finishes the records that a Neovim began and left open, because it exited before Codex was done.
import { timeOfId } from "../appserver/ids";
import type { Link } from "../appserver/link";
import type { Turn } from "../appserver/protocol";
import type { Checkpoints } from "../checkpoints/latest";
import { promptOf, recentTurns } from "../threads/history";
import type { Journal, TurnEntry } from "./journal";
import type { OtherEdits } from "./other-edits";
import { patchedFiles, type PatchedFile } from "./patched-files";
import type { Recorder } from "./recorder";
import { keyOf, runOf, runsInHistory, type CommandId, type Run } from "./runs";
import type { SaveLogs } from "./save-logs";
import { withRealPaths } from "./seen-patches";
import { withWork } from "./turn-work";

/** Codex gives a turn's end in whole seconds. */
export const ROUNDING_MS = 1000;
export const LISTED_TURNS = 20;

export const startOf = (turn: Turn) => timeOfId(turn.id) ?? (turn.startedAt ?? 0) * 1000;

export const patchesOf = (turn: Turn) =>
  patchedFiles(
    turn.items.flatMap((item) =>
      item.type === "fileChange" && item.status === "completed"
        ? item.changes.map((change) => ({ ...withRealPaths(change), at: startOf(turn) }))
        : [],
    ),
  );

export function createUnseenEnds(needs: {
  link: Link;
  checkpoints: Checkpoints;
  journal: Journal;
  recorder: Recorder;
  otherEdits: OtherEdits;
  saveLogs: SaveLogs;
}) {
  const { link, checkpoints, journal, recorder, otherEdits, saveLogs } = needs;

  async function workOf(entry: TurnEntry, runs: Run[], patched: PatchedFile[], endedAt: number) {
    const { folder } = entry;
    const store = await checkpoints.storeOf(folder);
    return withWork(entry, {
      store,
      end: await checkpoints.take(folder),
      start: await saveLogs.trustedStart(entry),
      runs,
      patched,
      endedAt,
      wasSeen: false,
      readOthers: (isWanted) =>
        otherEdits.during(entry, { store, folder, patches: [], isWanted, until: endedAt }),
    });
  }

  /** Nothing, until the command has ended: only then does the history have it. */
  async function runInHistory({ threadId, itemId }: CommandId, since: number) {
    const history = await recentTurns(link, threadId, LISTED_TURNS);
    const items = history.ok ? history.value.flatMap((turn) => turn.items) : [];
    const item = items.find(({ id }) => id === itemId);
    const run = item && runOf(item, { from: since, until: Infinity }, 0);
    return run?.until === Infinity ? undefined : run;
  }

  return {
    async endTurn(root: string, entry: TurnEntry, turn: Turn): Promise<TurnEntry> {
      const endedAt = turn.completedAt ? turn.completedAt * 1000 + ROUNDING_MS : entry.at;
      const runs = runsInHistory(turn.items, { from: entry.at, until: endedAt });
      // The history lacks a command that an interrupt left running.
      if (turn.status !== "completed") {
        runs.push({ kind: "background", from: entry.at, until: endedAt });
      }
      const begun = { ...entry, prompt: promptOf(turn) };
      const lastRunEnd = Math.max(endedAt, ...runs.map(({ until }) => until));
      const whole = await workOf(begun, runs, patchesOf(turn), lastRunEnd);
      await recorder.keep(root, whole, whole);
      return whole;
    },

    /** The open records of commands that ran on after an interrupt, and that this host does not follow. */
    async openRests(root: string): Promise<TurnEntry[]> {
      const rests = await journal.rests(root);
      return rests.filter(
        (entry) => entry.start && journal.isOurs(entry) && !recorder.isRecording(entry.id),
      );
    },

    /** A command whose end is not known, as after the server's death, can only put files in doubt. */
    async endRest(root: string, entry: TurnEntry, known: { justStopped: CommandId[] }) {
      const stopped = new Set(known.justStopped.map(keyOf));
      const runs: Run[] = [];
      for (const command of entry.continues?.commands ?? []) {
        const kind = stopped.has(keyOf(command)) ? "command" : "background";
        const run = await runInHistory(command, entry.at);
        runs.push(run ?? { kind, from: entry.at, until: Date.now() });
      }
      const endedAt = Math.max(entry.at, ...runs.map(({ until }) => until));
      await recorder.keepWithTurn(root, await workOf(entry, runs, [], endedAt));
    },
  };
}

export type UnseenEnds = ReturnType<typeof createUnseenEnds>;
