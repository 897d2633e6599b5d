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

export interface Evidence extends ThreadSigns {
  /** When the terminal last came up, left a dialog or gave up a draft. */
  actedAt: number;
  /** When it last gave up a draft. */
  submittedAt: number;
}

/** A name outweighs a prompt, and a prompt the timing. */
function scoreOf(thread: Thread, evidence: Evidence): number {
  if (!thread.hasTurns && evidence.prompt !== undefined) return 0;
  const nearness = (a = -Infinity, b: number) => Math.max(0, 1 - Math.abs(a - b) / NEAR_MS) || 0;
  const hasName = thread.name !== undefined && showsName(evidence, thread.name);
  const hasPrompt = thread.prompts.some((prompt) => showsPrompt(evidence, prompt));
  const timing = Math.max(
    nearness(thread.openedAt, evidence.actedAt),
    // Another terminal's turn at the same moment must not beat one that the screen bears out.
    hasPrompt ? Math.ceil(nearness(thread.promptedAt, evidence.submittedAt)) : 0,
  );
  return 4 * Number(hasName) + 2 * Number(hasPrompt) + timing;
}

/** On a tie, the thread that was shown stays. */
export function likeliest(threads: Thread[], shown: Thread | undefined, evidence: Evidence) {
  let [best, top] = [shown, shown ? scoreOf(shown, evidence) : 0];
  for (const thread of threads) {
    const score = scoreOf(thread, evidence);
    if (score > top) [best, top] = [thread, score];
  }
  return best;
}

/** Returns a function that ends it. */
function track(
  session: Session,
  { store, follower }: { store: ThreadStore; follower: Follower },
): () => void {
  const { root, screen } = session;
  const evidence: Evidence = { names: [], actedAt: -Infinity, submittedAt: -Infinity };
  let last: "none" | "dialog" | "empty" | "draft" = "none";
  let timer: NodeJS.Timeout | undefined;

  function readScreen() {
    const { view, raw, upAt } = screen;
    if (upAt === undefined || view.kind === "unknown") return;
    const now = view.kind !== "composer" ? "dialog" : view.isEmpty ? "empty" : "draft";
    const signs = raw && threadSignsOn(raw, view);
    const hasNewPrompt = signs?.prompt !== undefined && signs.prompt !== evidence.prompt;
    if (last === "none") evidence.actedAt = Date.now() - (performance.now() - upAt);
    else if (last === "dialog" && now !== last) evidence.actedAt = Date.now();
    else if (last === "draft" && now !== last) evidence.actedAt = evidence.submittedAt = Date.now();
    // A script can paste and submit between two looks, and a new thread can be slow to load.
    else if (hasNewPrompt && !store.ofTerminal(root)?.hasTurns) evidence.submittedAt = Date.now();
    else if (signs && signs.names.length < evidence.names.length) evidence.actedAt = Date.now();
    last = now;
    if (signs) Object.assign(evidence, signs);
  }

  function rival(): Thread | undefined {
    const shown = store.ofTerminal(root);
    const threads = store.all(root).filter(({ isAside }) => !isAside);
    const names = evidence.names.filter((name) => name !== basename(root));
    const best = likeliest(threads, shown, { ...evidence, names });
    return best === shown ? undefined : best;
  }

  function look() {
    const thread = rival();
    if (thread && !store.ofTerminal(root)) return follower.seenInTerminal(thread);
    if (!thread) clearTimeout(timer);
    timer = thread && (timer ?? setTimeout(takeRival, STEADY_MS));
  }

  function takeRival() {
    timer = undefined;
    const thread = rival();
    if (thread) follower.seenInTerminal(thread);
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
  const stops = new Map<string, () => void>();
  const start = (session: Session) => stops.set(session.root, track(session, needs));
  sessions.running().forEach(start);
  sessions.on("open", start).on("close", ({ root }) => {
    stops.get(root)?.();
    follower.terminalClosed(root);
  });
}
