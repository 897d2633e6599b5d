// Takes the checkpoints around a turn, and writes what it did into the journal.
import { oneAtATime } from "../base/one-at-a-time";
import type { Checkpoints } from "../checkpoints/latest";
import { traceOf, type Log } from "../editor/log";
import type { StatusPublisher } from "../status/publisher";
import { afterEdits, startOf } from "./attribution";
import type { Feed } from "./feed";
import { noWork, type Journal, type Start, type TurnEntry } from "./journal";
import type { OtherEdits } from "./other-edits";
import { patchedFiles } from "./patched-files";
import type { SaveLogs } from "./save-logs";
import type { SeenPatches } from "./seen-patches";
import { withWork } from "./turn-work";

export interface Recording {
  root: string;
  entry: TurnEntry;
  hasRunCommands: boolean;
  hasEnded: boolean;
  start: Promise<Start | undefined>;
  /** The turn was recorded before: a resumed thread, or a fork, reports its last turn again. */
  isReplay: Promise<boolean>;
}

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
    return afterEdits(start, await otherEdits.during(since, store, patches.since(since.at), at));
  }

  async function finish({ entry, start, hasRunCommands }: Recording): Promise<TurnEntry> {
    const [[topId], endedAt] = [entry.threadIds, Date.now()];
    const own = patches.since(entry.at).filter((patch) => patch.topId === topId);
    const patched = patchedFiles(own, patches.takeDiff(topId));
    const [store, end] = await Promise.all([
      checkpoints.storeOf(entry.folder),
      checkpoints.take(entry.folder),
    ]);
    const theirs = () => patches.since(entry.at).filter((patch) => topId && patch.topId !== topId);
    return withWork(entry, {
      store,
      start: await start,
      end,
      endedAt,
      wasSeen: true,
      patched,
      readOthers: () => otherEdits.during(entry, store, theirs()),
      hasRunCommands,
    });
  }

  /** Runs once every turn that has ended is in the journal. No record is ended beside it. */
  const inOrder = oneAtATime();
  const settled = () => inOrder(() => {});

  function later(work: () => Promise<void>): void {
    inOrder(work).catch((error) => log.write("error", traceOf(error)));
  }

  return {
    newEntry,
    inOrder,
    later,
    isRecording: (id: string) => [...open].some((each) => each.entry.id === id && !each.hasEnded),

    begin(root: string, entry: TurnEntry): Recording {
      const isReplay = settled().then(() => journal.hasEnded(root, entry.id));
      const start = findStart(root, entry);
      const recording = { root, entry, hasRunCommands: false, hasEnded: false, start, isReplay };
      open.add(recording);
      keepEvidence();
      return recording;
    },

    /** Notes that a turn of ours is running, for whoever finds it after a crash. */
    noteStart(recording: Recording): void {
      const { root, entry } = recording;
      later(async () => {
        const start = await recording.start;
        if (start && !(await recording.isReplay)) await journal.save(root, { ...entry, start });
      });
    },

    /** The last checkpoint is asked for at once, since the next turn may follow at once. */
    end(
      recording: Recording,
      { isOurs }: { isOurs: boolean },
      use: (entry: TurnEntry) => void | Promise<void>,
    ): void {
      recording.hasEnded = true;
      const finished = finish(recording).finally(() => (open.delete(recording), keepEvidence()));
      later(async () => {
        await use(await finished);
        // An earlier host may have noted a start that this one does not claim. Its end needs the log.
        const { root, entry } = recording;
        if (!(await journal.turn(root, entry.id))?.start) await saveLogs.close(entry);
      });
      if (isOurs) needs.status.holdTurnEnd(recording.root, settled());
    },

    /** `news` is the part of the entry that the editor has not been told of. */
    async keep(root: string, entry: TurnEntry, news: TurnEntry | undefined): Promise<void> {
      const saved = await journal.save(root, entry);
      if (!saved.ok) log.notify("error", `This turn cannot be undone. ${saved.reason}`);
      else await saveLogs.forget(entry);
      if (news) await needs.feed.emit(root, "turn", news);
    },
  };
}

export type Recorder = ReturnType<typeof createRecorder>;
