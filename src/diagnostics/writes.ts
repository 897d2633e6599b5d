// What each patch and command of our threads wrote. The language servers are told of it first.
import { timeOfId } from "../appserver/ids";
import type { Item } from "../appserver/items";
import type { CommandChanges } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { traceOf, type Log } from "../editor/log";
import type { Settings } from "../host/settings";
import { folderOf } from "../project/folders";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import { changesOfCommand, changesOfPatch, type Change } from "./changed-files";
import { checkLua, earlierLua, writesLua, type ErrorList } from "./contract";
import { likelyWritten } from "./likely-written";

/** A quick command has written its files before the host hears that it started. */
const HEARD_LATE_MS = 1000;
const MAX_UNCLAIMED = 20;
const MAX_ANNOUNCED = 200;

export interface Write {
  changes: Change[];
  /** When it began. */
  since: number;
  /** The errors that the open files had then. */
  before: ErrorList[];
}

/** An item that has ended. It has no `before` if no server runs. */
interface Ended {
  thread: Thread;
  item: Item;
  since: number;
  before: Promise<ErrorList[] | undefined>;
}

/** The promise gives nothing if no file was written, or no server runs. */
type OnWrite = (thread: Thread, write: Promise<Write | undefined>) => void;

export function followWrites(needs: {
  editor: Editor;
  store: ThreadStore;
  settings: Settings;
  log: Log;
  changesOfCommand: (item: Item) => Promise<CommandChanges | undefined>;
}) {
  const { editor, store, settings } = needs;
  const earlier = editor.module(earlierLua);
  const checks = editor.module(checkLua);
  const writes = editor.module(writesLua);
  const listeners: OnWrite[] = [];
  const underWay = new Set<Promise<unknown>>();
  /** By thread: when each item of its turn was heard to start. */
  const startTimes = new WeakMap<Thread, Map<string, number>>();
  /** By the top thread. A terminal's thread is recognised as ours only during its first turn, or after it. */
  const unclaimed = new WeakMap<Thread, Ended[]>();
  /** By the top thread: when its last patch or command that wrote a file had ended. */
  const wroteAt = new WeakMap<Thread, number>();

  function logFailure(error: unknown): undefined {
    needs.log.write("error", traceOf(error));
  }

  function startOf(thread: Thread, item: Item): number {
    const turnStart = timeOfId(thread.turnId ?? "") ?? 0;
    const heardAt = startTimes.get(thread)?.get(item.id) ?? turnStart;
    const statedAt = item.type === "unknown" ? undefined : item.startedAtMs;
    return Math.max(Math.min(statedAt ?? heardAt, heardAt) - HEARD_LATE_MS, turnStart);
  }

  /** The errors that came while another thread was writing too may be that thread's. */
  function isAloneSince(thread: Thread, time: number): boolean {
    const others = store.all(thread.root).filter((each) => each !== store.topOf(thread));
    return others.every((each) => (wroteAt.get(each) ?? 0) < time);
  }

  async function changesOf({ thread, item, since }: Ended): Promise<Change[]> {
    if (item.type === "fileChange") {
      return item.status === "completed" ? item.changes.flatMap(changesOfPatch) : [];
    }
    if (item.type === "commandExecution" && settings().diagnostics.feedback) {
      const paths = likelyWritten(item.command, thread.cwd, folderOf(thread), since);
      checks.open_ahead({ paths }).catch(logFailure);
    }
    const found = await needs.changesOfCommand(item);
    return found ? changesOfCommand(found) : [];
  }

  async function announce(ended: Ended): Promise<Write | undefined> {
    const before = await ended.before;
    const changes = before ? await changesOf(ended) : [];
    if (!before || changes.length === 0) return undefined;
    wroteAt.set(store.topOf(ended.thread), Date.now());
    const files = changes.slice(-MAX_ANNOUNCED).map(({ path, kind }) => ({ path, kind }));
    const told = settings().diagnostics.told_of_writes;
    // Neovim handles calls in order, so nothing that follows has to wait for the reply.
    writes.announce({ files: files.reverse(), told }).catch(logFailure);
    return { changes, since: ended.since, before };
  }

  function handle(ended: Ended): void {
    const write = announce(ended).catch(logFailure);
    underWay.add(write);
    void write.then(() => underWay.delete(write));
    for (const listener of listeners) listener(ended.thread, write);
  }

  store.on("turnStart", (thread) => {
    startTimes.set(thread, new Map());
    unclaimed.delete(thread);
  });
  store.on("item", (thread, item, phase) => {
    if (phase === "started") startTimes.get(thread)?.set(item.id, Date.now());
  });
  store.on("claimed", (top) => {
    for (const ended of unclaimed.get(top) ?? []) handle(ended);
    unclaimed.delete(top);
  });

  return {
    onEach: (listener: OnWrite): void => void listeners.push(listener),

    /** Resolves once Neovim has been sent the writes of every item that has ended so far. */
    announced: (): Promise<unknown> => Promise.all(underWay),

    /** For an item that may have written files, while the buffers still have their old text. */
    beforeReload: (thread: Thread, item: Item): void => {
      const startedAt = startOf(thread, item);
      const since = isAloneSince(thread, startedAt) ? startedAt : Date.now();
      const before = earlier.lists({ root: folderOf(thread), since }).catch(logFailure);
      const ended = { thread, item, since, before };
      const top = store.topOf(thread);
      if (store.isOurs(thread)) handle(ended);
      else unclaimed.set(top, [...(unclaimed.get(top) ?? []), ended].slice(-MAX_UNCLAIMED));
    },
  };
}

export type Writes = ReturnType<typeof followWrites>;
