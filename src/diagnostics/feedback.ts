// Gives each of our threads the errors that its changes introduce.
import { timeOfId } from "../appserver/ids";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { CommandChanges } from "../checkpoints/types";
import type { Editor } from "../editor/editor";
import { traceOf, type Log } from "../editor/log";
import type { Settings } from "../host/settings";
import { folderOf } from "../project/folders";
import { tellModel } from "../threads/inject";
import type { ThreadStore } from "../threads/store";
import { MAY_WRITE, type Phase, type Thread } from "../threads/thread";
import { changeBetween, changesOfPatch, type Change } from "./changed-files";
import { checkLua, earlierLua, errorsListed } from "./contract";
import { likelyWritten } from "./likely-written";
import type { Found } from "./new-errors";
import { ThreadFeedback } from "./thread-feedback";
import { reportOf, type Report } from "./wording";

/** The model is asked again after these items, as it is after those that may write. */
const GO_ON = ["userMessage", "collabAgentToolCall"];
const MAX_THREADS = 100;
/** This long after a thread's last change, what is new in an open file may be anyone's doing. */
const OWN_FOR_MS = 30_000;

export function giveFeedback(needs: {
  editor: Editor;
  link: Link;
  store: ThreadStore;
  settings: Settings;
  log: Log;
  changesOfCommand: (item: Item) => Promise<CommandChanges | undefined>;
  show: (thread: Thread, report: Report) => Promise<void>;
}) {
  const { editor, store, log } = needs;
  const earlier = editor.module(earlierLua);
  const checks = editor.module(checkLua);
  /** By thread id, the most recently used last. */
  const states = new Map<string, ThreadFeedback>();
  /** By thread: when each item of its turn began. */
  const startTimes = new WeakMap<Thread, Map<string, number>>();
  let lastCheckId = 0;
  const isOn = (thread: Thread) => needs.settings().diagnostics.feedback && store.isOurs(thread);
  const logged = (work: Promise<unknown>) =>
    void work.catch((error) => log.write("error", traceOf(error)));

  async function tell(threadId: string, errors: Found[], more: number) {
    const thread = store.get(threadId);
    if (!thread || !isOn(thread)) return;
    const report = reportOf(thread.cwd, errors, more);
    const told = await tellModel(needs.link, threadId, report.note);
    if (told.ok) await needs.show(thread, report);
    else log.write("warn", `Codex could not be told of new errors. ${told.reason}`);
  }

  /** Codex takes no input for a sub-agent, so its errors go to the thread that started it. */
  function listenerOf(thread: Thread): Thread {
    const parent = thread.agentName ? store.get(thread.parentId ?? "") : undefined;
    return parent ? listenerOf(parent) : thread;
  }

  function stateOf({ id }: Thread): ThreadFeedback {
    const state = states.get(id) ?? new ThreadFeedback((...found) => logged(tell(id, ...found)));
    states.delete(id);
    states.set(id, state);
    for (const old of [...states.keys()].slice(0, -MAX_THREADS)) states.delete(old);
    return state;
  }

  function check(thread: Thread, state: ThreadFeedback) {
    lastCheckId++;
    state.startCheck(lastCheckId);
    const files = state.errors.takeFiles();
    return checks.start({ thread_id: thread.id, id: lastCheckId, root: folderOf(thread), files });
  }

  async function changesOfCommand(item: Item): Promise<Change[]> {
    const found = await needs.changesOfCommand(item);
    if (!found) return [];
    return Promise.all(found.files.map((file) => changeBetween(found.store, file, found.files)));
  }

  async function afterWrite(thread: Thread, item: Item): Promise<void> {
    const folder = folderOf(thread);
    const startedAt = startTimes.get(thread)?.get(item.id) ?? timeOfId(thread.turnId ?? "") ?? 0;
    const before = await earlier.lists({ root: folder });
    if (!before) return;
    if (item.type === "commandExecution") {
      const paths = likelyWritten(item.command, thread.cwd, folder, startedAt);
      logged(checks.open_ahead({ paths }));
    }
    let changes: Change[] = [];
    if (item.type !== "fileChange") changes = await changesOfCommand(item);
    else if (item.status === "completed") changes = item.changes.flatMap(changesOfPatch);
    if (changes.length === 0) return;
    const listener = listenerOf(thread);
    const state = stateOf(listener);
    for (const other of store.all(thread.root).filter((each) => each !== listener)) {
      const theirs = states.get(other.id);
      if (theirs) theirs.errors.isOnlyWriter = false;
    }
    // What another thread has just written may still be getting its errors.
    const isTheirs = (path: string) =>
      !changes.some((each) => each.path === path) &&
      [...states.values()].some(
        (each) =>
          each !== state &&
          Date.now() - each.changedAt < OWN_FOR_MS &&
          each.errors.hasWritten(path),
      );
    const lists = before.map((list) =>
      isTheirs(list.path) ? { ...list, is_settled: false } : list,
    );
    state.errors.noteChanges(changes, lists);
    state.changedAt = Date.now();
    await check(listener, state);
  }

  const prepare = (thread: Thread) => logged(earlier.prepare({ root: folderOf(thread) }));

  store.on("turnStart", (thread) => {
    startTimes.set(thread, new Map());
    if (listenerOf(thread) !== thread) return;
    const state = stateOf(thread);
    if (Date.now() - state.changedAt > OWN_FOR_MS) state.errors.isOnlyWriter = false;
    const isOwed = state.startTurn();
    if (!isOn(thread)) return;
    prepare(thread);
    if (isOwed) logged(check(thread, state));
    state.setListening(thread.parentId !== undefined);
  });
  store.on("claimed", (thread) => {
    if (thread.turnId && isOn(thread)) prepare(thread);
  });
  store.on("turnEnd", ({ id }) => states.get(id)?.setListening(false));

  /** Whether the thread can be told from now on. Gives nothing if the item does not show that. */
  function listensAfter(thread: Thread, item: Item, phase: Phase): boolean | undefined {
    // A message with no phase may be the final answer.
    if (item.type === "agentMessage") return item.phase === "commentary" || !!item.questions;
    if (item.type === "plan") return false;
    // A command can end while the answer is under way, so only its start counts.
    const isFirstHeard = phase === "started" || !startTimes.get(thread)?.has(item.id);
    const goesOn = MAY_WRITE.includes(item.type) || GO_ON.includes(item.type);
    return goesOn && isFirstHeard && thread.turnId ? true : undefined;
  }

  store.on("item", (thread, item, phase) => {
    const listener = listenerOf(thread);
    const listens = listener === thread ? listensAfter(thread, item, phase) : undefined;
    if (listens !== undefined) stateOf(thread).setListening(listens);
    if (phase !== "started") return;
    startTimes.get(thread)?.set(item.id, Date.now());
    if (isOn(thread)) prepare(thread);
  });

  editor.on(errorsListed, ({ thread_id, id, list, more }) => {
    const state = states.get(thread_id);
    if (state?.checkId === id) state.onList(list, more);
  });

  return {
    /** For an item that may have written files. The errors that the buffers have now count as old. */
    beforeReload: (thread: Thread, item: Item): void => {
      if (isOn(thread)) logged(stateOf(listenerOf(thread)).during(afterWrite(thread, item)));
    },
  };
}
