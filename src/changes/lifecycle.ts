// The one way from a turn to its record: running, then ended, then recorded.
//
// A source tells when a turn begins, what Codex runs in it and when it ends. The sources are the link
// (link-turns.ts, leftovers.ts), a terminal's screen (screen-turns.ts) and a thread's history
// (history-turns.ts). Only this module takes a turn's checkpoints and changes its state.
import { oneAtATime } from "../base/one-at-a-time";
import type { Checkpoints } from "../checkpoints/latest";
import type { Checkpoint } from "../checkpoints/types";
import { traceOf, type Log } from "../editor/log";
import { noWork, type Progress, type Start, type TurnEntry, type TurnFacts } from "./entries";
import type { Feed } from "./feed";
import type { Journal } from "./journal";
import { fileCountOf } from "./moves";
import type { OtherEdits } from "./other-edits";
import type { PatchedFile } from "./patched-files";
import type { Run } from "./runs";
import type { SaveLogs } from "./save-logs";
import type { SeenPatches } from "./seen-patches";
import { extend, trailFrom, type Trail } from "./trail";
import { afterEdits, startAt, startOf } from "./turn-start";
import { withWork } from "./turn-work";

/** A turn that is claimed later than this after its end is recorded, but gives no hunks. */
const JUST_ENDED_MS = 5000;

/** What a source knows of a turn when that turn has ended. */
export interface Ending {
  endedAt: number;
  /** The turn's patches. Absent if the source cannot see them, so that the history must add them. */
  patched?: PatchedFile[];
  /** Whether to record the turn. If not, it stays `ended` until the source claims it. */
  isOurs(turn: TurnFacts): boolean | Promise<boolean>;
}

/** A turn on its way into the journal. Its source may add to `turn` and `runs`, and only reads the rest. */
export interface Recording {
  state: Progress["state"];
  readonly turn: TurnFacts;
  /** What Codex has run so far, each under a key of its own. */
  readonly runs: Map<string, Run>;
  /** A sub-agent or a side chat began it, so its work is added to the thread's last turn. */
  isAside: boolean;
  /** False if the Neovim that saw it begin went away, so that nobody watched the files until its end. */
  readonly isWatched: boolean;
  readonly start: Promise<Start | undefined>;
  trail: Promise<Trail | undefined>;
  /** A checkpoint for the trail has been asked for, and has yet to begin. */
  isCheckpointDue: boolean;
  /** The journal has its work already: a resumed thread, or a fork, reports its last turn again. */
  readonly isReplay: Promise<boolean>;
  /** The work of a turn that has ended, for as long as nobody has claimed the turn. */
  unclaimed?: { entry: TurnEntry; endedAt: number };
}

const joined = (turn: TurnEntry, more: TurnFacts): TurnEntry => ({
  ...turn,
  steps: [...turn.steps, ...more.steps],
  moves: [...turn.moves, ...more.moves],
  madeFolders: [...turn.madeFolders, ...more.madeFolders],
  removedFolders: [...turn.removedFolders, ...more.removedFolders],
  leftOut: [...turn.leftOut, ...more.leftOut],
  ignored: [...new Set([...turn.ignored, ...more.ignored])],
  hasOnlyPatches: turn.hasOnlyPatches || more.hasOnlyPatches,
  hasRunCommands: turn.hasRunCommands || more.hasRunCommands,
  hasHeadMoved: turn.hasHeadMoved || (more.hasHeadMoved && more.steps.length > 0),
});

export function createLifecycle(needs: {
  checkpoints: Checkpoints;
  journal: Journal;
  patches: SeenPatches;
  otherEdits: OtherEdits;
  saveLogs: SaveLogs;
  feed: Feed;
  log: Log;
}) {
  const { checkpoints, journal, patches, otherEdits, saveLogs, feed, log } = needs;
  /** The recordings whose work is not known yet. They need the patches and saves since they began. */
  const open = new Set<Recording>();

  /** Turns are written to the journal one at a time, in the order in which they ended. */
  const inOrder = oneAtATime();
  const settled = () => inOrder(() => {});

  function later(job: () => Promise<void>): void {
    inOrder(job).catch((error) => log.write("error", traceOf(error)));
  }

  function forgetOldEvidence(): void {
    const oldest = Math.min(...[...open].map(({ turn }) => turn.at));
    patches.forgetBefore(oldest);
    otherEdits.holdSince(open.size > 0 ? oldest : undefined);
  }

  async function stateInJournal({ folder, id }: TurnFacts) {
    return (await journal.turn(folder, id))?.progress.state;
  }

  async function hasWorkInJournal(turn: TurnFacts): Promise<boolean> {
    const state = await stateInJournal(turn);
    return state === "ended" || state === "recorded";
  }

  // Running

  async function findStart(turn: TurnFacts): Promise<Start | undefined> {
    const { folder, at } = turn;
    const [earlier, checkpoint, noted] = await Promise.all([
      checkpoints.before(folder, at),
      checkpoints.take(folder),
      journal.turn(folder, turn.id),
      otherEdits.startLog(turn),
    ]);
    // A host that has died, or another Neovim, may have seen the turn begin.
    const known = await saveLogs.trustedStart(noted);
    if (known || !checkpoint) return known;
    const store = await checkpoints.storeOf(folder);
    const start = await startOf(store, at, { checkpoint, earlier });
    if (!start?.early.length || !earlier) return start;
    const since = { id: turn.id, at: earlier.startedAt };
    const early = new Set(start.early.map(({ path }) => path));
    const edits = await otherEdits.during(since, {
      store,
      folder,
      patches: patches.since(since.at),
      isWanted: (path) => early.has(path),
      until: at,
    });
    return afterEdits(start, edits);
  }

  function openRecording(
    turn: TurnFacts,
    how: Pick<Recording, "start" | "isReplay" | "isWatched">,
  ) {
    const { start, isReplay, isWatched } = how;
    const trail = start.then(
      async (found) => found && trailFrom(await checkpoints.storeOf(turn.folder), found, turn.at),
    );
    const recording: Recording = {
      state: "running",
      turn,
      runs: new Map(),
      isAside: false,
      isWatched,
      start,
      trail,
      isCheckpointDue: false,
      isReplay,
    };
    open.add(recording);
    forgetOldEvidence();
    return recording;
  }

  function watch(turn: TurnFacts, start: Promise<Start | undefined>): Recording {
    const isReplay = settled().then(() => hasWorkInJournal(turn));
    return openRecording(turn, { start, isReplay, isWatched: true });
  }

  function extendTrail(
    recording: Recording,
    nextCheckpoint: () => Promise<Checkpoint | undefined>,
  ) {
    recording.trail = recording.trail.then(async (trail) => {
      const next = trail && (await nextCheckpoint());
      if (!trail || !next) return trail;
      return extend(await checkpoints.storeOf(recording.turn.folder), trail, next);
    });
  }

  /** Commands that end together share one checkpoint. */
  function checkpointAfterCommand(recording: Recording): void {
    if (recording.isCheckpointDue) return;
    recording.isCheckpointDue = true;
    extendTrail(recording, async () => {
      recording.isCheckpointDue = false;
      return recording.state === "running" ? checkpoints.take(recording.turn.folder) : undefined;
    });
  }

  // Ended

  async function workOut(
    recording: Recording,
    { endedAt, patched }: Ending,
    lastCheckpoint: Promise<Checkpoint | undefined>,
  ): Promise<TurnEntry> {
    const { turn, isWatched } = recording;
    const { folder } = turn;
    const runs = [...recording.runs.values()];
    const store = await checkpoints.storeOf(folder);
    // Other threads' patches are known only while the link watches, and only it tells them from ours.
    const knowsOtherPatches = isWatched && turn.source === "link";
    const otherPatches = () =>
      patches.since(turn.at).filter(({ topId }) => topId !== turn.threadIds[0]);
    const whole = await withWork(turn, {
      store,
      start: await recording.start,
      trail: await recording.trail,
      end: await lastCheckpoint,
      endedAt,
      wasSeen: isWatched,
      runs,
      patched: patched ?? [],
      readOthers: (isWanted) =>
        otherEdits.during(turn, {
          store,
          folder,
          patches: knowsOtherPatches ? otherPatches() : [],
          isWanted,
          until: isWatched ? Infinity : endedAt,
        }),
    });
    return { ...whole, progress: patched ? { state: "recorded" } : { state: "ended", endedAt } };
  }

  // Recorded

  async function save(entry: TurnEntry): Promise<void> {
    const saved = await journal.save(entry);
    if (saved.ok) await saveLogs.forget(entry);
    else log.notify("error", `This turn cannot be undone. ${saved.reason}`);
  }

  /** The turn that was continued by a leftover command, a sub-agent or a side chat. */
  async function turnContinuedBy({ folder, continues, threadIds: [threadId = ""] }: TurnFacts) {
    if (continues) return journal.turn(folder, continues.turnId);
    for await (const turn of journal.newest(folder, "turn")) {
      if (turn.threadIds.includes(threadId) && turn.progress.state !== "running") return turn;
    }
    return undefined;
  }

  /** If that turn has been taken back, the later work becomes a turn of its own. */
  async function addToItsTurn(more: TurnEntry): Promise<void> {
    const turn = await turnContinuedBy(more);
    if (turn && !turn.isUndone) await save(joined(turn, more));
    else if (more.steps.length > 0) return save({ ...more, continues: undefined });
    await journal.remove(more);
    await saveLogs.forget(more);
  }

  async function record(recording: Recording, entry: TurnEntry, how: { isNews: boolean }) {
    recording.state = "recorded";
    if (await recording.isReplay) return;
    if (entry.continues || recording.isAside) await addToItsTurn(entry);
    else await save(entry);
    if (how.isNews) await feed.emit("turn", entry);
  }

  return {
    /** Resolves once every turn that has ended so far is in the journal. */
    settled,

    /** Waits for the record of a turn that has ended. A turn that is not recorded has no files. */
    countChangedFiles: async (folder: string, turnId: string): Promise<number> => {
      await settled();
      const turn = await journal.turn(folder, turnId);
      return turn ? fileCountOf(turn) : 0;
    },

    isRunning: (turnId: string) =>
      [...open].some(({ turn, state }) => turn.id === turnId && state === "running"),

    /** A turn that has done nothing yet. Without a `threadId`, a terminal's screen is its source. */
    newTurn: (turn: { id: string; at: number; folder: string; threadId?: string }): TurnFacts => ({
      kind: "turn",
      ...journal.stamp(turn.id, turn.at),
      ...noWork(turn.folder),
      source: turn.threadId ? "link" : "screen",
      threadIds: turn.threadId ? [turn.threadId] : [],
      leftOut: [],
      ignored: [],
      hasOnlyPatches: false,
      hasRunCommands: false,
      hasHeadMoved: false,
      isUndone: false,
    }),

    begin: (turn: TurnFacts): Recording => watch(turn, findStart(turn)),

    /** Begins at the checkpoint that ended another recording, so that nothing falls between the two. */
    beginAfter(turn: TurnFacts, lastCheckpoint: Promise<Checkpoint | undefined>): Recording {
      const logged = otherEdits.startLog(turn).then(() => lastCheckpoint);
      return watch(
        turn,
        logged.then((checkpoint) => checkpoint && startAt(checkpoint)),
      );
    },

    /** Takes over a turn that the journal has as running, because its Neovim or its host went away. */
    resume(entry: TurnEntry): Recording {
      const isReplay = settled().then(async () => (await stateInJournal(entry)) !== "running");
      return openRecording(
        { ...entry },
        { start: saveLogs.trustedStart(entry), isReplay, isWatched: false },
      );
    },

    /** Notes a run as it happens, and takes a checkpoint if it is a command that has just ended. */
    noteRun(recording: Recording, key: string, run: Run): void {
      recording.runs.set(key, run);
      if (run.kind === "command" && run.until !== Infinity) checkpointAfterCommand(recording);
    },

    /**
     * Says that the turn is ours. A running turn goes into the journal as running, so that the next
     * Neovim can finish it if this one exits. An ended turn is recorded.
     */
    claim(recording: Recording): void {
      later(async () => {
        const { state, turn, unclaimed } = recording;
        if (state === "recorded" || (await recording.isReplay)) return;
        if (unclaimed) {
          const isNews = Date.now() - unclaimed.endedAt < JUST_ENDED_MS;
          if (!(await hasWorkInJournal(turn))) await record(recording, unclaimed.entry, { isNews });
        } else if (!recording.isAside) {
          const start = await recording.start;
          if (start) await journal.save({ ...turn, progress: { state: "running", start } });
        }
      });
    },

    /** Gives the last checkpoint. That is taken at once, since the next turn may follow at once. */
    end(recording: Recording, ending: Ending): Promise<Checkpoint | undefined> {
      const { turn } = recording;
      recording.state = "ended";
      const lastCheckpoint = checkpoints.take(turn.folder);
      extendTrail(recording, () => lastCheckpoint);
      const workedOut = workOut(recording, ending, lastCheckpoint).finally(() => {
        open.delete(recording);
        forgetOldEvidence();
      });
      later(async () => {
        const entry = await workedOut;
        if (await ending.isOurs(entry)) await record(recording, entry, { isNews: true });
        else recording.unclaimed = { entry, endedAt: Date.now() };
        // If an earlier host noted the turn as running, whoever finishes it needs the log of saves.
        if ((await stateInJournal(turn)) !== "running") await saveLogs.close(turn);
      });
      return lastCheckpoint;
    },

    /** Records an ended turn, once the history has added the patches that no checkpoint saw. */
    async complete(turn: TurnFacts): Promise<TurnEntry> {
      const entry: TurnEntry = { ...turn, progress: { state: "recorded" } };
      await inOrder(() => save(entry));
      return entry;
    },
  };
}

export type Lifecycle = ReturnType<typeof createLifecycle>;
