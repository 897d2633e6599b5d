// Gives each of our threads the errors that its changes introduce.
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import { isInside } from "../base/paths";
import type { Editor } from "../editor/editor";
import { traceOf, type Log } from "../editor/log";
import type { Settings } from "../host/settings";
import { folderOf } from "../project/folders";
import { tellModel } from "../threads/inject";
import type { ThreadStore } from "../threads/store";
import { MAY_WRITE, type Phase, type Thread } from "../threads/thread";
import { checkLua, earlierLua, errorsListed, linesReferred } from "./contract";
import { filesMentioning } from "./mentions";
import type { Found } from "./new-errors";
import { ThreadFeedback } from "./thread-feedback";
import { reportOf, type Report } from "./wording";
import type { Write, Writes } from "./writes";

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
  writes: Writes;
  show: (thread: Thread, report: Report) => Promise<void>;
}) {
  const { editor, store, log } = needs;
  const earlier = editor.module(earlierLua);
  const checks = editor.module(checkLua);
  /** By thread id, the most recently used last. */
  const states = new Map<string, ThreadFeedback>();
  /** By thread: the items of its turn that were heard to start. */
  const startedItems = new WeakMap<Thread, Set<string>>();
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

  /** `since` is when the last change began. */
  async function check(thread: Thread, state: ThreadFeedback, since: number): Promise<void> {
    lastCheckId++;
    const id = lastCheckId;
    const root = folderOf(thread);
    state.startCheck(id);
    logged(
      checks.start({ thread_id: thread.id, id, root, files: state.errors.takeFiles(), since }),
    );
    const paths = await filesMentioning(root, state.errors.goneNames);
    if (paths.length > 0) await checks.add_callers({ thread_id: thread.id, id, paths });
  }

  function afterWrite(thread: Thread, { changes, before, since }: Write): void {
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
    logged(check(listener, state, since));
  }

  needs.writes.onEach((thread, write) => {
    if (!isOn(thread)) return;
    const checked = write.then((found) => found && afterWrite(thread, found));
    logged(stateOf(listenerOf(thread)).during(checked));
  });

  /** Also for a thread that is not ours, since a terminal's thread is recognised only during its first turn. */
  function prepare(thread: Thread): void {
    if (needs.settings().diagnostics.feedback) logged(earlier.prepare({ root: folderOf(thread) }));
  }

  store.on("turnStart", (thread) => {
    startedItems.set(thread, new Set());
    if (listenerOf(thread) !== thread) return;
    const state = stateOf(thread);
    if (Date.now() - state.changedAt > OWN_FOR_MS) state.errors.isOnlyWriter = false;
    const isOwed = state.startTurn();
    prepare(thread);
    if (!isOn(thread)) return;
    if (isOwed) logged(check(thread, state, Date.now()));
    state.setListening(thread.parentId !== undefined);
  });
  store.on("turnEnd", ({ id }) => states.get(id)?.setListening(false));

  /** Whether the thread can be told from now on. Gives nothing if the item does not show that. */
  function listensAfter(thread: Thread, item: Item, phase: Phase): boolean | undefined {
    // A message with no phase may be the final answer.
    if (item.type === "agentMessage") return item.phase === "commentary" || !!item.questions;
    if (item.type === "plan") return false;
    // A command can end while the answer is under way, so only its start counts.
    const isFirstHeard = phase === "started" || !startedItems.get(thread)?.has(item.id);
    const goesOn = MAY_WRITE.includes(item.type) || GO_ON.includes(item.type);
    return goesOn && isFirstHeard && thread.turnId ? true : undefined;
  }

  store.on("item", (thread, item, phase) => {
    const listener = listenerOf(thread);
    const listens = listener === thread ? listensAfter(thread, item, phase) : undefined;
    if (listens !== undefined) stateOf(thread).setListening(listens);
    if (phase !== "started") return;
    startedItems.get(thread)?.add(item.id);
    prepare(thread);
  });

  editor.on(errorsListed, ({ thread_id, id, list, before, is_more_due }) => {
    const state = states.get(thread_id);
    if (state?.checkId === id) state.onList(list, { before, isMoreDue: is_more_due });
  });

  editor.on(linesReferred, ({ thread_id, id, references }) => {
    const state = states.get(thread_id);
    const thread = store.get(thread_id);
    if (state?.checkId !== id || !thread) return;
    const inside = references.filter(({ path }) => isInside(folderOf(thread), path));
    state.onReferences(inside);
    const paths = [...new Set(inside.map(({ path }) => path))];
    logged(checks.add_callers({ thread_id, id, paths }));
  });
}
