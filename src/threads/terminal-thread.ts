// Works out which thread a conversation's terminal shows. The server does not say, so each thread
// is scored against what is on the screen.
import { basename } from "node:path";
import type { Session, Sessions } from "../terminal/sessions";
import { showsName, showsPrompt, threadSignsOn, type ThreadSigns } from "../terminal/thread-signs";
import type { Follower } from "./follower";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

/** The longest gap between a change on the screen and the server's event for the same thing. */
const NEAR_MS = 5000;
/**
 * The screen and the server's events arrive out of step. So another thread must score highest for
 * this long before it replaces the one that the terminal is taken to show.
 */
const STEADY_MS = 300;
/** A terminal that has shown an empty composer and transcript for this long has started no turn. */
const UNTOUCHED_MS = 1000;

export interface Evidence extends Omit<ThreadSigns, "hasNoEntries"> {
  launchedAt: number;
  /** When the terminal came up, or its transcript or title last changed. */
  changedAt: number;
  /** When a message last left the terminal's composer. */
  submittedAt: number;
}

const nearness = (a = -Infinity, b: number) => Math.max(0, 1 - Math.abs(a - b) / NEAR_MS) || 0;

/**
 * How well the thread fits the screen; below zero if the screen rules it out. A matching name
 * counts most, then a matching prompt, then timing.
 */
function scoreOf(thread: Thread, evidence: Evidence): number {
  if (thread.hasTurns ? evidence.isBlank : evidence.prompt !== undefined) return -1;
  const hasName = thread.name !== undefined && showsName(evidence, thread.name);
  const at = thread.prompts.findLastIndex((prompt) => showsPrompt(evidence, prompt));
  // A fork shares its original's name and prompts, so a thread's latest prompt counts more.
  let byPrompt = 0;
  if (at >= 0) byPrompt = at === thread.prompts.length - 1 ? 4 : 2;
  const isSinceLaunch = (thread.openedAt ?? 0) >= evidence.launchedAt;
  const timing = Math.max(
    isSinceLaunch && (!thread.hasTurns || hasName || at >= 0)
      ? nearness(thread.openedAt, evidence.changedAt)
      : 0,
    // A turn's timing counts only if its prompt is on screen: another terminal may have started a
    // turn at the same moment.
    at < 0 ? 0 : Math.ceil(nearness(thread.promptedAt, evidence.submittedAt)),
  );
  return 8 * Number(hasName) + byPrompt + timing;
}

/** The thread with the highest score. On a tie, the thread that was `shown` wins. */
export function likeliest(threads: Thread[], shown: Thread | undefined, evidence: Evidence) {
  const held = shown ? scoreOf(shown, evidence) : -1;
  let best = held < 0 ? undefined : shown;
  let top = Math.max(held, 0);
  for (const thread of threads) {
    const score = scoreOf(thread, evidence);
    if (score > top) {
      best = thread;
      top = score;
    }
  }
  return best;
}

const clockTime = (sinceStart: number) => Date.now() - (performance.now() - sinceStart);

/** Follows one terminal. Returns a function that stops following it. */
function track(
  session: Session,
  { store, follower }: { store: ThreadStore; follower: Follower },
): () => void {
  const { conversation, screen } = session;
  const { root } = conversation;
  const launchedAt = clockTime(session.startedAt);
  const evidence: Evidence = {
    names: [],
    isBlank: false,
    launchedAt,
    changedAt: 0,
    submittedAt: 0,
  };
  let hasMessage = false;
  let isUntouched = false;
  let touchedAt = 0;
  /** Threads with no turn that were taken for this terminal's, and turned out to be another's. */
  const disowned = new WeakSet<Thread>();
  let timer: NodeJS.Timeout | undefined;

  function readScreen() {
    const { view, raw, upAt } = screen;
    if (upAt === undefined || !raw) return;
    const wasUntouched = isUntouched;
    const signs = threadSignsOn(raw, view);
    isUntouched = view.kind === "composer" && view.isEmpty && !!signs?.hasNoEntries;
    if (!wasUntouched && evidence.changedAt > 0) touchedAt = Date.now();
    if (view.kind === "composer") {
      if (hasMessage && view.isEmpty) evidence.submittedAt = Date.now();
      hasMessage = !view.isEmpty && !view.startsWithSlash;
    }
    if (!signs) return;
    // A prompt that merely scrolls out of view does not mean that the thread has changed.
    const hasChanged =
      (signs.prompt !== undefined && signs.prompt !== evidence.prompt) ||
      (signs.isBlank && !evidence.isBlank) ||
      signs.names.length < evidence.names.length;
    if (evidence.changedAt === 0) evidence.changedAt = clockTime(upAt);
    else if (hasChanged) evidence.changedAt = Date.now();
    Object.assign(evidence, signs);
  }

  function best(): Thread | undefined {
    const threads = store
      .all(root)
      .filter((each) => (each.owner ?? conversation) === conversation)
      .filter((each) => !each.isAside && (each.hasTurns || !disowned.has(each)));
    const names = evidence.names.filter((name) => name !== basename(root));
    return likeliest(threads, store.ofTerminal(conversation), { ...evidence, names });
  }

  /**
   * When terminals start together, which empty thread belongs to which is a guess. If the guessed
   * thread gets a prompt while this terminal sits untouched, the guess was wrong. It is dropped
   * here, before the turn is counted as this conversation's.
   */
  function dropWrongGuess() {
    const shown = store.ofTerminal(conversation);
    if (!shown || shown.hasTurns || shown.promptedAt === undefined) return;
    if (!isUntouched || shown.promptedAt - touchedAt < UNTOUCHED_MS) return;
    disowned.add(shown);
    follower.neverInTerminal(conversation, shown);
  }

  function update() {
    dropWrongGuess();
    const thread = best();
    const shown = store.ofTerminal(conversation);
    if (thread && !shown) return follower.seenInTerminal(conversation, thread);
    if (thread === shown) clearTimeout(timer);
    timer = thread === shown ? undefined : (timer ?? setTimeout(change, STEADY_MS));
  }

  function change() {
    timer = undefined;
    const thread = best();
    if (!thread) follower.leftTerminal(conversation);
    else if (thread !== store.ofTerminal(conversation))
      follower.seenInTerminal(conversation, thread);
  }

  function onScreen() {
    readScreen();
    update();
  }

  const stop = screen.subscribe(onScreen);
  store.on("change", update).on("item", update);
  onScreen();
  return () => {
    stop();
    clearTimeout(timer);
    store.off("change", update).off("item", update);
  };
}

export function trackTerminalThreads(needs: {
  sessions: Sessions;
  store: ThreadStore;
  follower: Follower;
}): void {
  const { sessions, store, follower } = needs;
  const stops = new Map<Session, () => void>();
  const start = (session: Session) => stops.set(session, track(session, { store, follower }));
  sessions.running().forEach(start);
  sessions.on("open", start).on("close", (session) => {
    const { conversation } = session;
    stops.get(session)?.();
    stops.delete(session);
    const thread = store.ofTerminal(conversation);
    if (thread) thread.hasOtherClient = false;
    follower.leftTerminal(conversation);
  });
}
