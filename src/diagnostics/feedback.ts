// Gives each of our threads the errors that its changes introduce.
import { timeOfId } from "../appserver/ids";
import type { Item } from "../appserver/items";
import type { Link } from "../appserver/link";
import type { Checkpoints } from "../checkpoints/latest";
import type { Editor } from "../editor/editor";
import { traceOf, type Log } from "../editor/log";
import type { Settings } from "../host/settings";
import { tellModel } from "../threads/inject";
import type { ThreadStore } from "../threads/store";
import type { Phase, Thread } from "../threads/thread";
import { changesOfPatch, type Change } from "./changed-files";
import { createCommandChanges, likelyWritten } from "./command-changes";
import { checkLua, earlierLua, errorsListed } from "./contract";
import type { Found } from "./new-errors";
import { ThreadFeedback } from "./thread-feedback";
import { reportOf, type Report } from "./wording";

/** Besides those that write: items after which the model is asked again. */
const GO_ON = ["userMessage", "collabAgentToolCall"];
const KEPT_THREADS = 100;
/** Later than this, what is new in an open file may be anyone's doing. */
const OWN_FOR_MS = 30_000;

export function giveFeedback(needs: {
  editor: Editor;
  link: Link;
  store: ThreadStore;
  checkpoints: Checkpoints;
  settings: Settings;
  log: Log;
  /** The folder that a thread changes. */
  folderOf: (thread: Thread) => string;
  /** The types of the items that can change files. */
  mayWrite: string[];
  show: (thread: Thread, report: Report) => Promise<void>;
}) {
  const { editor, store, log, folderOf } = needs;
  const [earlier, checks] = [editor.module(earlierLua), editor.module(checkLua)];
  const commands = createCommandChanges(needs);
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
  function ownerOf(thread: Thread): Thread {
    const parent = thread.agentName ? store.get(thread.parentId ?? "") : undefined;
    return parent ? ownerOf(parent) : thread;
  }

  function stateOf({ id }: Thread): ThreadFeedback {
    const state = states.get(id) ?? new ThreadFeedback((...found) => logged(tell(id, ...found)));
    states.delete(id);
    states.set(id, state);
    for (const old of [...states.keys()].slice(0, -KEPT_THREADS)) states.delete(old);
    return state;
  }

  function check(thread: Thread, state: ThreadFeedback) {
    state.startCheck(++lastCheckId);
    const files = state.errors.takeFiles();
    return checks.start({ thread_id: thread.id, id: lastCheckId, root: folderOf(thread), files });
  }

  async function afterWrite(thread: Thread, item: Item): Promise<void> {
    const folder = folderOf(thread);
    // Asked for first, ahead of the reload of the buffers.
    const listed = earlier.lists({ root: folder });
    const isPatch = item.type === "fileChange";
    let changes: Change[] =
      isPatch && item.status === "completed" ? item.changes.flatMap(changesOfPatch) : [];
    commands.notePatch(changes);
    const startedAt = startTimes.get(thread)?.get(item.id) ?? timeOfId(thread.turnId ?? "") ?? 0;
    const before = await listed;
    if (before && item.type === "commandExecution") {
      logged(
        checks.open_ahead({ paths: likelyWritten(item.command, thread.cwd, folder, startedAt) }),
      );
    }
    if (before && !isPatch) changes = await commands.since(folder, startedAt);
    if (!before || changes.length === 0) return;
    const owner = ownerOf(thread);
    const state = stateOf(owner);
    for (const other of store.all(thread.root).filter((each) => each !== owner)) {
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
    await check(owner, state);
  }

  const prepare = (thread: Thread) => logged(earlier.prepare({ root: folderOf(thread) }));

  store.on("turnStart", (thread) => {
    startTimes.set(thread, new Map());
    if (ownerOf(thread) !== thread) return;
    const state = stateOf(thread);
    if (Date.now() - state.changedAt > OWN_FOR_MS) state.errors.isOnlyWriter = false;
    if (!thread.parentId) {
      commands.startTurn(folderOf(thread), timeOfId(thread.turnId ?? "") ?? Date.now());
    }
    const isOwed = state.startTurn();
    if (!isOn(thread)) return;
    prepare(thread);
    if (isOwed) logged(check(thread, state));
    state.setListening(thread.parentId !== undefined);
  });
  store.on("claimed", (thread) => thread.turnId && isOn(thread) && prepare(thread));
  store.on("turnEnd", ({ id }) => states.get(id)?.setListening(false));

  /** Whether the thread can be told from now on. Nothing, if the item does not say. */
  function listensAfter(thread: Thread, item: Item, phase: Phase): boolean | undefined {
    // A message with no phase may be the last.
    if (item.type === "agentMessage") return item.phase === "commentary" || !!item.questions;
    if (item.type === "plan") return false;
    // A command can end while the answer is under way, so only its start counts.
    const isFirstHeard = phase === "started" || !startTimes.get(thread)?.has(item.id);
    const goesOn = needs.mayWrite.includes(item.type) || GO_ON.includes(item.type);
    return (goesOn && isFirstHeard && !!thread.turnId) || undefined;
  }

  store.prependListener("item", (thread, item, phase) => {
    const owner = ownerOf(thread);
    const listens = owner === thread ? listensAfter(thread, item, phase) : undefined;
    if (listens !== undefined) stateOf(thread).setListening(listens);
    if (phase === "started") startTimes.get(thread)?.set(item.id, Date.now());
    if (!isOn(thread)) return;
    if (phase === "started") prepare(thread);
    else if (needs.mayWrite.includes(item.type))
      logged(stateOf(owner).during(afterWrite(thread, item)));
  });

  editor.on(errorsListed, ({ thread_id, id, list, more }) => {
    const state = states.get(thread_id);
    if (state?.checkId === id) state.onList(list, more);
  });
}
