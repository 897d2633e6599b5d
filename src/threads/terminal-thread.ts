// Tells which thread our terminal shows. The server does not say, so it goes by the evidence.
import { basename } from "node:path";
import type { Session, Sessions } from "../terminal/sessions";
import { showsName, showsPrompt, threadSignsOn, type ThreadSigns } from "../terminal/thread-signs";
import type { Follower } from "./follower";
import type { ThreadStore } from "./store";
import type { Thread } from "./thread";

/** How far apart a change on the screen and its event from the server can be. */
const NEAR_MS = 5000;
/** The screen and the events are not in step, so a rival must stay ahead for this long. */
const STEADY_MS = 300;
/** A terminal that has shown an empty composer and transcript for this long has started no turn. */
const UNTOUCHED_MS = 1000;

export interface Evidence extends Omit<ThreadSigns, "hasNoEntries"> {
  launchedAt: number;
  /** When the terminal came up, or its transcript or title last changed. */
  changedAt: number;
  /** When it last gave up a message. */
  submittedAt: number;
}

const nearness = (a = -Infinity, b: number) => Math.max(0, 1 - Math.abs(a - b) / NEAR_MS) || 0;

/** Below zero if the screen speaks against it. A name outweighs a prompt, and a prompt the timing. */
function scoreOf(thread: Thread, evidence: Evidence): number {
  if (thread.hasTurns ? evidence.isBlank : evidence.prompt !== undefined) return -1;
  const hasName = thread.name !== undefined && showsName(evidence, thread.name);
  const at = thread.prompts.findLastIndex((prompt) => showsPrompt(evidence, prompt));
  // A fork has its original's name and prompts, until it gets a newer one.
  const byPrompt = at < 0 ? 0 : at === thread.prompts.length - 1 ? 4 : 2;
  const isSinceLaunch = (thread.openedAt ?? 0) >= evidence.launchedAt;
  const timing = Math.max(
    isSinceLaunch && (!thread.hasTurns || hasName || at >= 0)
      ? nearness(thread.openedAt, evidence.changedAt)
      : 0,
    // Another terminal's turn at the same moment must not beat one that the screen bears out.
    at < 0 ? 0 : Math.ceil(nearness(thread.promptedAt, evidence.submittedAt)),
  );
  return 8 * Number(hasName) + byPrompt + timing;
}

/** On a tie, the thread that was shown stays. */
export function likeliest(threads: Thread[], shown: Thread | undefined, evidence: Evidence) {
  const held = shown ? scoreOf(shown, evidence) : -1;
  let [best, top] = held < 0 ? [undefined, 0] : [shown, held];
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

/** Returns a function that ends it. */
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
  /** Blank threads that turned out to be another terminal's. */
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
    // A prompt that scrolls out of view tells of no other thread.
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

  /** Of terminals that start together, a blank thread's is a guess. It is dropped before the turn counts. */
  function dropWrongGuess() {
    const shown = store.ofTerminal(conversation);
    if (!shown || shown.hasTurns || shown.promptedAt === undefined) return;
    if (!isUntouched || shown.promptedAt - touchedAt < UNTOUCHED_MS) return;
    disowned.add(shown);
    follower.neverInTerminal(conversation, shown);
  }

  function look() {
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

  const onScreen = () => (readScreen(), look());
  const stop = screen.subscribe(onScreen);
  store.on("change", look).on("item", look);
  onScreen();
  return () => {
    stop();
    clearTimeout(timer);
    store.off("change", look).off("item", look);
  };
}

export function trackTerminalThreads(needs: {
  sessions: Sessions;
  store: ThreadStore;
  follower: Follower;
}): void {
  const { sessions, follower } = needs;
  const stops = new Map<Session, () => void>();
  const start = (session: Session) => stops.set(session, track(session, needs));
  sessions.running().forEach(start);
  sessions.on("open", start).on("close", (session) => {
    const { conversation } = session;
    stops.get(session)?.();
    stops.delete(session);
    const thread = needs.store.ofTerminal(conversation);
    if (thread) thread.hasOtherClient = false;
    follower.leftTerminal(conversation);
  });
}
