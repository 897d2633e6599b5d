import {
  hasOwnTitle,
  readScreen,
  showsPausedQueue,
  versionOn,
  type Screen,
  type View,
} from "./screen";

/** The title comes a moment before Codex takes Enter. It serves where the footer does not show. */
const AFTER_TITLE_MS = 700;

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
  private titleTimer: NodeJS.Timeout | undefined;
  private version: number | undefined;
  private readonly listeners = new Set<() => void>();

  update(screen: Screen): void {
    const view = readScreen(screen);
    // A draft can push the footer out of a small window.
    if (view.kind === "composer" && view.isUp) this.upAt ??= performance.now();
    if (this.upAt === undefined && hasOwnTitle(screen)) {
      this.titleTimer ??= setTimeout(() => this.comeUp(), AFTER_TITLE_MS);
    }
    this.version ??= versionOn(screen);
    if (view.kind === "composer") {
      view.isUp = this.upAt !== undefined;
      view.version = this.version;
    }
    if (showsPausedQueue(screen)) this.isQueuePaused = true;
    else if (view.kind === "composer" && !view.hasFollowUps) this.isQueuePaused = false;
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
    for (const listener of [...this.listeners]) listener();
  }

  private comeUp(): void {
    this.upAt ??= performance.now();
    if (this.view.kind === "composer") this.view = { ...this.view, isUp: true };
    for (const listener of [...this.listeners]) listener();
  }

  /** Returns a function that unsubscribes. */
  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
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
