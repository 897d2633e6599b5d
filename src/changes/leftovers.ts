// Commands that run on after their turn. Codex does not stop a command when its turn is interrupted, so
// what that command writes is still the turn's. A command that a completed turn left behind is meant to
// run for long, beside the user's own tools, so the files that change meanwhile are only named.
import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import { OK, type Outcome } from "../base/outcome";
import type { Checkpoint } from "../checkpoints/types";
import type { Dialogs } from "../editor/dialogs";
import { jobsOf, stopJobs, type Job } from "../threads/jobs";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { HistoryTurns } from "./history-turns";
import { restIdOf } from "./journal";
import type { Lifecycle, Recording } from "./lifecycle";
import type { LinkRuns } from "./link-runs";
import { keyOf, type BackgroundRun, type CommandId, type CommandRun } from "./runs";
import { CANCELLED } from "./undo";

const STOP = "Stop it, then take the files back";
/** How long Codex may take to report that a command which it has stopped is gone. */
const STOPPING_MS = 2000;

export type Leftover = (CommandRun | BackgroundRun) & { id: CommandId };

/** The recording of what a turn's commands do after the turn. */
interface Rest {
  recording: Recording;
  /** Aborted once the recording has ended. */
  ending: AbortController;
}

const stillRunning = ({ runs }: Recording): Leftover[] =>
  [...runs.values()].filter(
    (run): run is Leftover => run.kind !== "patch" && !!run.id && run.until === Infinity,
  );

const ownCommands = (recording: Recording): CommandId[] =>
  stillRunning(recording).flatMap(({ kind, id }) => (kind === "command" ? id : []));

export function watchLeftovers(needs: {
  link: Link;
  store: ThreadStore;
  dialogs: Dialogs;
  lifecycle: Lifecycle;
  runs: LinkRuns;
  history: HistoryTurns;
}) {
  const { link, store, dialogs, lifecycle, history } = needs;
  /** By the top thread. */
  const rests = new Map<Thread, Rest>();

  /** Those of `commands` that the server still runs. */
  async function jobsAmong(commands: CommandId[]): Promise<Job[]> {
    const keys = new Set(commands.map(keyOf));
    const threadIds = new Set(commands.map(({ threadId }) => threadId));
    const lists = await Promise.all([...threadIds].map((threadId) => jobsOf(link, threadId)));
    return lists
      .flatMap((list) => (list.ok ? list.value : []))
      .filter((job) => keys.has(keyOf(job)));
  }

  /** Ends the thread's rest, if it has one. Gives the commands that still run. */
  function end(top: Thread): Leftover[] {
    const rest = rests.get(top);
    if (!rest) return [];
    rests.delete(top);
    const { recording } = rest;
    void lifecycle.end(recording, { endedAt: Date.now(), patched: [], isOurs: () => true });
    rest.ending.abort();
    return stillRunning(recording);
  }

  function endIfDone(top: Thread): void {
    const rest = rests.get(top);
    if (rest && stillRunning(rest.recording).length === 0) end(top);
  }

  /** Ends the commands that the server does not run. One that waited for its approval is never reported as complete. */
  async function dropUnlisted(top: Thread, recording: Recording): Promise<void> {
    const commands = stillRunning(recording).map(({ id }) => id);
    const listed = new Set((await jobsAmong(commands)).map(keyOf));
    for (const run of stillRunning(recording)) {
      if (!listed.has(keyOf(run.id))) run.until = Date.now();
    }
    endIfDone(top);
  }

  store.on("item", (thread, item, phase) => {
    const top = store.topOf(thread);
    const recording = rests.get(top)?.recording;
    if (!recording?.runs.has(keyOf({ threadId: thread.id, itemId: item.id }))) return;
    needs.runs.noteItem(recording, thread, item, phase);
    endIfDone(top);
  });
  store.on("change", () => {
    for (const top of rests.keys()) if (store.get(top.id) !== top) end(top);
  });
  link.on("disconnected", () => {
    for (const top of rests.keys()) end(top);
  });

  async function stop(jobs: Job[], waiting: Rest[]): Promise<Outcome> {
    const stopped = await stopJobs(link, jobs);
    if (!stopped.ok) return stopped;
    const untilEnded = ({ ending }: Rest) =>
      delay(STOPPING_MS, undefined, { signal: ending.signal }).catch(() => {});
    await Promise.all(waiting.map(untilEnded));
    return OK;
  }

  return {
    end,

    /** Whether the thread has to stay subscribed, so that the host hears when a command ends. */
    isAwaited: (thread: Thread) => rests.has(store.topOf(thread)),

    /** Goes on recording from a turn's last checkpoint, if a command of that turn still runs. */
    follow(
      top: Thread,
      ended: Recording,
      how: { lastCheckpoint: Promise<Checkpoint | undefined>; wasInterrupted: boolean },
    ): void {
      const leftovers = stillRunning(ended);
      if (leftovers.length === 0) return;
      const at = Date.now();
      const { id: turnId, folder } = ended.turn;
      const rest = lifecycle.newTurn({ id: restIdOf(turnId), at, folder, threadId: top.id });
      const recording = lifecycle.beginAfter(rest, how.lastCheckpoint);
      for (const run of leftovers) {
        const background = { kind: "background", from: at, until: Infinity, id: run.id } as const;
        recording.runs.set(keyOf(run.id), how.wasInterrupted ? { ...run } : background);
      }
      const commands = ownCommands(recording);
      rest.continues = { turnId, commands };
      if (commands.length > 0) lifecycle.claim(recording);
      rests.set(top, { recording, ending: new AbortController() });
      void dropUnlisted(top, recording);
    },

    /** Ends a workspace's rests before its files are taken back. Asks to stop a command that would write on. */
    async settle(root: string): Promise<Outcome> {
      const live = new Map([...rests].filter(([, rest]) => rest.recording.turn.folder === root));
      const writing = [...live.values()].filter(
        ({ recording }) => ownCommands(recording).length > 0,
      );
      const abandoned = await history.abandonedRests(root);
      if (abandoned.length > 0) await link.ensure();
      const jobs = await jobsAmong([
        ...writing.flatMap(({ recording }) => ownCommands(recording)),
        ...abandoned.flatMap(({ continues }) => continues?.commands ?? []),
      ]);
      if (jobs.length > 0) {
        const scripts = jobs.map(({ script }) => script.replace(/\s+/g, " ").slice(0, 60));
        const question = `The turn's command is still running: ${scripts.join(", ")}`;
        const answer = await dialogs.select(question, ["Cancel", STOP], (choice) => choice);
        const stopped = answer === STOP ? await stop(jobs, writing) : CANCELLED;
        if (!stopped.ok) return stopped;
      }
      for (const top of live.keys()) end(top);
      await lifecycle.settled();
      for (const entry of await history.abandonedRests(root)) {
        await history.endRest(entry, { justStopped: jobs });
      }
      await lifecycle.settled();
      return OK;
    },
  };
}

export type Leftovers = ReturnType<typeof watchLeftovers>;
