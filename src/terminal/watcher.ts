import { setTimeout as delay } from "node:timers/promises";
import {
  focusedPane,
  hasOwnTitle,
  marksOn,
  readScreen,
  showsEmptyQueue,
  showsLimitDialog,
  showsPausedQueue,
  showsWork,
  versionOn,
  type Screen,
  type View,
} from "./screen";
import { threadSignsOn } from "./thread-signs";

/**
 * Where no footer is in view, Codex counts as up this long after it sets the title. The title comes
 * a moment before Codex accepts Enter.
 */
const AFTER_TITLE_MS = 700;
/** Marks of a running turn (see `marksOn`) that stay still for this long are not real ones. */
const STILL_MS = 2500;
/**
 * Codex reports a paused queue as it reconnects. After this long, the same words on screen are
 * taken for part of a message.
 */
const AFTER_RECONNECTING_MS = 10_000;
/**
 * The queue must look empty for this long to count as empty, since a resize garbles the screen for
 * a while and can hide the list of follow-ups.
 */
const EMPTY_QUEUE_MS = 2500;
/** How long a message may take from its submit key to Codex's server, which reports no arrival. */
const TO_SERVER_MS = 500;

/** The latest reading of one terminal's screen, and a way to wait for the next. */
export class ScreenWatcher {
  view: View = { kind: "unknown" };
  /** The pane that `view` was read from. */
  raw: Screen | undefined;
  frame = 0;
  /** When Codex was first seen to be past its start-up, by `performance.now()`. */
  upAt: number | undefined;
  /** Codex's own queue of follow-ups is paused, so no message should be added to it. */
  isQueuePaused = false;
  /**
   * The last moment at which a turn may have begun to stop or start, as when an approval closes.
   */
  unsteadyAt = -Infinity;
  /** When a message was submitted whose turn is not on screen yet. */
  turnAskedAt = -Infinity;
  /** When we last pressed a key that submits a message. */
  submittedAt = -Infinity;
  private whole: Screen | undefined;
  private titleTimer: NodeJS.Timeout | undefined;
  private stillTimer: NodeJS.Timeout | undefined;
  private emptyQueueTimer: NodeJS.Timeout | undefined;
  private marks = "";
  /** Codex makes that offer only once. */
  private hasOfferedOtherModel = false;
  private areMarksStill = false;
  private reconnectedAt = -Infinity;
  private version: number | undefined;
  private readonly listeners = new Set<() => void>();

  /**
   * Codex's spinner also turns while MCP servers start. With an empty transcript, that is the
   * cause.
   */
  get isStartingServers(): boolean {
    const { view, raw } = this;
    return showsWork(view) && raw !== undefined && threadSignsOn(raw, view)?.hasNoEntries === true;
  }

  update(screen: Screen): void {
    const view = this.read(screen);
    const pane = focusedPane(screen);
    // Read the version only at start-up: later, a message in the transcript could imitate the
    // banner.
    if (this.upAt === undefined) this.version ??= versionOn(pane);
    // Codex stays up once it was seen so, though a draft can push the footer out of a small window.
    if (view.kind === "composer" && view.isUp) this.upAt ??= performance.now();
    if (this.upAt === undefined && hasOwnTitle(screen)) {
      this.titleTimer ??= setTimeout(() => this.comeUp(), AFTER_TITLE_MS);
    }
    if (view.kind === "composer") {
      view.isUp = this.upAt !== undefined;
      view.version = this.version;
      if (this.hasOfferedOtherModel) view.isNearLimit = false;
    }
    if (view.kind === "dialog" && showsLimitDialog(pane)) this.hasOfferedOtherModel = true;
    this.followPause(pane, view);
    if (view.kind === "dialog" || showsWork(view)) this.turnAskedAt = -Infinity;
    const { view: last } = this;
    if (
      last.kind === "dialog" &&
      view.kind === "composer" &&
      (last.needsAnswer || view.isWorking)
    ) {
      this.unsteadyAt = performance.now();
    }
    this.view = view;
    this.raw = pane;
    this.whole = screen;
    this.frame = screen.frame;
    this.tell();
  }

  private followPause(screen: Screen, view: View): void {
    if (this.view.kind === "offline") this.reconnectedAt = performance.now();
    const hasReconnected = performance.now() - this.reconnectedAt < AFTER_RECONNECTING_MS;
    if (hasReconnected && showsPausedQueue(screen)) this.isQueuePaused = true;
    if (this.isQueuePaused && showsEmptyQueue(view)) {
      this.emptyQueueTimer ??= setTimeout(() => {
        this.isQueuePaused = false;
        this.emptyQueueTimer = undefined;
        this.tell();
      }, EMPTY_QUEUE_MS).unref();
    } else {
      clearTimeout(this.emptyQueueTimer);
      this.emptyQueueTimer = undefined;
    }
  }

  private read(screen: Screen): View {
    const view = readScreen(screen);
    const marks = marksOn(screen, view);
    if (marks === this.marks) {
      return this.areMarksStill ? readScreen(screen, { areMarksStill: true }) : view;
    }
    this.marks = marks;
    this.areMarksStill = false;
    clearTimeout(this.stillTimer);
    const readAgain = () => {
      this.areMarksStill = true;
      this.update(this.whole ?? screen);
    };
    if (marks !== "") this.stillTimer = setTimeout(readAgain, STILL_MS).unref();
    return view;
  }

  private comeUp(): void {
    this.upAt ??= performance.now();
    if (this.view.kind === "composer") this.view = { ...this.view, isUp: true };
    this.tell();
  }

  private tell(): void {
    for (const listener of [...this.listeners]) listener();
  }

  /**
   * To be awaited before the terminal's turn is stopped. A message that reaches the server while its
   * turn stops is run, and Codex also puts it back in the draft. So this waits for the last message
   * to get there, and holds the next one back.
   */
  async makeWayForStop(): Promise<void> {
    const waitMs = Math.max(0, this.submittedAt + TO_SERVER_MS - performance.now());
    this.unsteadyAt = performance.now() + waitMs;
    if (waitMs > 0) await delay(waitMs);
  }

  /** Stops the timers when the terminal is gone, so that its last screen is not reported again. */
  stop(): void {
    clearTimeout(this.titleTimer);
    clearTimeout(this.stillTimer);
    clearTimeout(this.emptyQueueTimer);
  }

  /** Returns a function that unsubscribes. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** `until`, for a wait that nothing cancels. */
  within<T>(ms: number, look: (view: View) => T | undefined): Promise<T | undefined> {
    return this.until(look, new AbortController().signal, ms);
  }

  /**
   * Resolves with the first value that `look` returns for a screen, or with undefined after `ms`.
   */
  until<T>(look: (view: View) => T | undefined, signal: AbortSignal): Promise<T>;
  until<T>(
    look: (view: View) => T | undefined,
    signal: AbortSignal,
    ms: number,
  ): Promise<T | undefined>;
  async until<T>(look: (view: View) => T | undefined, signal: AbortSignal, ms?: number) {
    signal.throwIfAborted();
    const answer =
      look(this.view) ??
      (await new Promise<T | undefined>((resolve) => {
        const finish = (value?: T) => {
          clearTimeout(timer);
          unsubscribe();
          signal.removeEventListener("abort", giveUp);
          resolve(value);
        };
        const giveUp = () => finish();
        const timer = ms === undefined ? undefined : setTimeout(giveUp, ms);
        const unsubscribe = this.subscribe(() => {
          const value = look(this.view);
          if (value !== undefined) finish(value);
        });
        signal.addEventListener("abort", giveUp);
      }));
    signal.throwIfAborted();
    return answer;
  }
}
