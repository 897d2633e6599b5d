// Takes the checkpoints around a turn, and writes what it did into the journal.
import { oneAtATime } from "../base/one-at-a-time";
import type { Checkpoints } from "../checkpoints/latest";
import type { Checkpoint } from "../checkpoints/types";
import { traceOf, type Log } from "../editor/log";
import type { Conversation } from "../project/conversations";
import type { StatusPublisher } from "../status/publisher";
import type { Feed } from "./feed";
import { noWork, type Journal, type Start, type TurnEntry } from "./journal";
import type { OtherEdits } from "./other-edits";
import { patchedFiles } from "./patched-files";
import type { Run } from "./runs";
import type { SaveLogs } from "./save-logs";
import type { SeenPatches } from "./seen-patches";
import { extend, trailFrom, type Trail } from "./trail";
import { afterEdits, startAt, startOf } from "./turn-start";
import { withWork } from "./turn-work";

export interface Recording {
  root: string;
  entry: TurnEntry;
  /** What of Codex's has run so far, each under a key of its own. */
  runs: Map<string, Run>;
  hasEnded: boolean;
  start: Promise<Start | undefined>;
  trail: Promise<Trail | undefined>;
  /** A checkpoint for the trail has been asked for, and has yet to begin. */
  isCheckpointDue: boolean;
  /** The turn was recorded before: a resumed thread, or a fork, reports its last turn again. */
  isReplay: Promise<boolean>;
}

const joined = (turn: TurnEntry, more: TurnEntry): TurnEntry => ({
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

export function createRecorder(needs: {
  checkpoints: Checkpoints;
  journal: Journal;
  patches: SeenPatches;
  otherEdits: OtherEdits;
  saveLogs: SaveLogs;
  feed: Feed;
  status: StatusPublisher;
  log: Log;
}) {
  const { checkpoints, journal, patches, otherEdits, saveLogs, log } = needs;
  const open = new Set<Recording>();

  function keepEvidence(): void {
    const oldest = Math.min(...[...open].map(({ entry }) => entry.at));
    patches.forgetBefore(oldest);
    otherEdits.keepSince(open.size > 0 ? oldest : undefined);
  }

  const newEntry = (id: string, at: number, folder: string, threadId?: string): TurnEntry => ({
    kind: "turn",
    ...journal.stamp(id, at),
    ...noWork(folder),
    threadIds: threadId ? [threadId] : [],
    leftOut: [],
    ignored: [],
    hasOnlyPatches: false,
    hasRunCommands: false,
    hasHeadMoved: false,
    isUndone: false,
  });

  async function findStart(root: string, entry: TurnEntry): Promise<Start | undefined> {
    const { folder, at } = entry;
    const [earlier, checkpoint, noted] = await Promise.all([
      checkpoints.before(folder, at),
      checkpoints.take(folder),
      journal.turn(root, entry.id),
      otherEdits.startLog(entry),
    ]);
    // A host that died, or another Neovim, was there when it began.
    const known = await saveLogs.trustedStart(noted);
    if (known || !checkpoint) return known;
    const store = await checkpoints.storeOf(folder);
    const start = await startOf(store, at, { checkpoint, earlier });
    if (!start?.early.length || !earlier) return start;
    const since = { id: entry.id, at: earlier.startedAt };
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

  async function beginTrail({ folder, at }: TurnEntry, start: Start | undefined) {
    return start && trailFrom(await checkpoints.storeOf(folder), start, at);
  }

  /** Commands that end together share one checkpoint. */
  function extendTrail(recording: Recording): void {
    if (recording.isCheckpointDue) return;
    recording.isCheckpointDue = true;
    const { folder } = recording.entry;
    recording.trail = recording.trail.then(async (trail) => {
      recording.isCheckpointDue = false;
      if (!trail || recording.hasEnded) return trail;
      const next = await checkpoints.take(folder);
      return next ? extend(await checkpoints.storeOf(folder), trail, next) : trail;
    });
  }

  async function finish(recording: Recording, end: Promise<Checkpoint | undefined>) {
    const { entry } = recording;
    const { folder } = entry;
    const [topId] = entry.threadIds;
    const endedAt = Date.now();
    const runs = [...recording.runs.values()];
    const own = patches.since(entry.at).filter((patch) => patch.topId === topId);
    const patched = patchedFiles(own, patches.takeDiff(topId));
    const store = await checkpoints.storeOf(folder);
    const theirs = () => patches.since(entry.at).filter((patch) => topId && patch.topId !== topId);
    return withWork(entry, {
      store,
      start: await recording.start,
      trail: await recording.trail,
      end: await end,
      endedAt,
      wasSeen: true,
      runs,
      patched,
      readOthers: (isWanted) =>
        otherEdits.during(entry, { store, folder, patches: theirs(), isWanted }),
    });
  }

  /** Runs once every turn that has ended is in the journal. No record is ended beside it. */
  const inOrder = oneAtATime();
  const settled = () => inOrder(() => {});

  function later(work: () => Promise<void>): void {
    inOrder(work).catch((error) => log.write("error", traceOf(error)));
  }

  function openRecording(root: string, entry: TurnEntry, start: Promise<Start | undefined>) {
    const recording: Recording = {
      root,
      entry,
      runs: new Map(),
      hasEnded: false,
      start,
      trail: start.then((found) => beginTrail(entry, found)),
      isCheckpointDue: false,
      isReplay: settled().then(() => journal.hasEnded(root, entry.id)),
    };
    open.add(recording);
    keepEvidence();
    return recording;
  }

  /** `news` is the part of the entry that the editor has not been told of. */
  async function keep(root: string, entry: TurnEntry, news: TurnEntry | undefined): Promise<void> {
    const saved = await journal.save(root, entry);
    if (!saved.ok) log.notify("error", `This turn cannot be undone. ${saved.reason}`);
    else await saveLogs.forget(entry);
    if (news) await needs.feed.emit(root, "turn", news);
  }

  async function lastTurnOf(root: string, [threadId = ""]: string[]) {
    for await (const turn of journal.newest(root, "turn")) {
      if (turn.threadIds.includes(threadId) && !turn.start) return turn;
    }
    return undefined;
  }

  return {
    newEntry,
    inOrder,
    settled,
    later,
    keep,
    isRecording: (id: string) => [...open].some((each) => each.entry.id === id && !each.hasEnded),

    begin: (root: string, entry: TurnEntry) => openRecording(root, entry, findStart(root, entry)),

    /** Begins at the checkpoint that ended another recording, so that nothing falls between the two. */
    beginAfter(root: string, entry: TurnEntry, end: Promise<Checkpoint | undefined>): Recording {
      const logged = otherEdits.startLog(entry);
      const start = logged.then(() => end).then((checkpoint) => checkpoint && startAt(checkpoint));
      return openRecording(root, entry, start);
    },

    noteRun(recording: Recording, key: string, run: Run): void {
      recording.runs.set(key, run);
      if (run.kind === "command" && run.until !== Infinity) extendTrail(recording);
    },

    /** Notes that a turn of ours is running, for whoever finds it after a crash. */
    noteStart(recording: Recording): void {
      const { root, entry } = recording;
      later(async () => {
        const start = await recording.start;
        if (start && !(await recording.isReplay)) await journal.save(root, { ...entry, start });
      });
    },

    /** Gives the last checkpoint. That is asked for at once, since the next turn may follow at once. */
    end(
      recording: Recording,
      { owner }: { owner?: Conversation },
      use: (entry: TurnEntry) => void | Promise<void>,
    ): Promise<Checkpoint | undefined> {
      recording.hasEnded = true;
      const end = checkpoints.take(recording.entry.folder);
      const finished = finish(recording, end).finally(() => {
        open.delete(recording);
        keepEvidence();
      });
      later(async () => {
        await use(await finished);
        // An earlier host may have noted a start that this one does not claim. Its end needs the log.
        const { root, entry } = recording;
        if (!(await journal.turn(root, entry.id))?.start) await saveLogs.close(entry);
      });
      if (owner) needs.status.holdTurnEnd(owner, settled());
      return end;
    },

    /** Adds work that went on after a turn to that turn: a sub-agent's, or a command's. */
    async keepWithTurn(root: string, more: TurnEntry): Promise<void> {
      const turn = more.continues
        ? await journal.turn(root, more.continues.turnId)
        : await lastTurnOf(root, more.threadIds);
      if (turn && !turn.isUndone) {
        await keep(root, joined(turn, more), more);
      } else if (more.steps.length > 0) {
        return keep(root, { ...more, continues: undefined }, more);
      }
      await journal.remove(root, more);
      await saveLogs.forget(more);
    },
  };
}

export type Recorder = ReturnType<typeof createRecorder>;
