import {
  hasOwnTitle,
  marksOn,
  readScreen,
  showsEmptyQueue,
  showsPausedQueue,
  showsWork,
  versionOn,
  type Screen,
  type View,
} from "./screen";
import { threadSignsOn } from "./thread-signs";

/** The title comes a moment before Codex takes Enter. It serves where the footer does not show. */
const AFTER_TITLE_MS = 700;
/** Longer than the slowest mark of a running turn takes to move. */
const STILL_MS = 2500;
/** Codex says that it paused its queue as it reconnects. Later, those words are somebody else's. */
const AFTER_RECONNECTING_MS = 10_000;
/** Longer than a resize leaves the screen garbled, which can hide the list of follow-ups. */
const EMPTY_QUEUE_MS = 2500;

/** The latest reading of one terminal's screen, and a way to wait for the next. */
export class ScreenWatcher {
  view: View = { kind: "unknown" };
  /** What `view` was read from. */
  raw: Screen | undefined;
  frame = 0;
  /** When the session was first seen to be up. */
  upAt: number | undefined;
  /** Codex's own queue of follow-ups is not moving, so nothing should join it. */
  isQueuePaused = false;
  /** When a turn may last have begun to stop or start, as on closing an approval. */
  unsteadyAt = -Infinity;
  /** When a message went whose turn has not shown yet. */
  turnAskedAt = -Infinity;
  private titleTimer: NodeJS.Timeout | undefined;
  private stillTimer: NodeJS.Timeout | undefined;
  private emptyQueueTimer: NodeJS.Timeout | undefined;
  private marks = "";
  private areMarksStill = false;
  private reconnectedAt = -Infinity;
  private version: number | undefined;
  private readonly listeners = new Set<() => void>();

  /** The spinner also turns while MCP servers start. With nothing in the transcript, it is that. */
  get isStartingServers(): boolean {
    const { view, raw } = this;
    return showsWork(view) && raw !== undefined && threadSignsOn(raw, view)?.hasNoEntries === true;
  }

  update(screen: Screen): void {
    const view = this.read(screen);
    // Once there is a transcript, it can hold a banner too.
    if (this.upAt === undefined) this.version ??= versionOn(screen);
    // A draft can push the footer out of a small window.
    if (view.kind === "composer" && view.isUp) this.upAt ??= performance.now();
    if (this.upAt === undefined && hasOwnTitle(screen)) {
      this.titleTimer ??= setTimeout(() => this.comeUp(), AFTER_TITLE_MS);
    }
    if (view.kind === "composer") {
      view.isUp = this.upAt !== undefined;
      view.version = this.version;
    }
    this.followPause(screen, view);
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
    this.raw = screen;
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
      this.update(this.raw ?? screen);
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

  /** The terminal is gone, so its last screen must not be reported again. */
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

  /** Resolves with the first answer of `look`, or with nothing once `ms` have passed. */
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
