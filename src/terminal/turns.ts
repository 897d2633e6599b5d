// Tells from a terminal's screen when its turns begin and end. Nothing else does.
import { EventEmitter } from "node:events";
import type { Conversation } from "../project/conversations";
import type { State } from "../status/publisher";
import type { Session } from "./sessions";

/** Codex's spinner flickers at start-up and between the steps of a turn, for less than this. */
const STEADY_MS = 200;
/** How far the screen may lag behind Codex. */
const LAG_MS = 300;
/** How long after a draft has left the composer its turn may first show. */
const SUBMIT_MS = 5000;

/** A turn as a screen shows it. It may be only a flicker of the spinner. */
export interface ScreenTurn {
  conversation: Conversation;
  /** When it began, by `Date.now()`. */
  at: number;
  /** False if no message has been typed in the terminal, as when Codex shows its spinner while it starts. */
  isPrompted: boolean;
  /** Whether the link had the terminal when it was last seen running. A terminal that ends leaves the link. */
  isOnLink: boolean;
  /** How many files it changed. The listener of `end` that records the turn sets it. */
  changedFiles?: Promise<number>;
}

/** Gives nothing while a picker or an editor hides whether a turn is running. */
function stateOn({ screen, isAlive }: Session): State | undefined {
  const { view, upAt } = screen;
  if (!isAlive) return "stopped";
  if (view.kind === "dialog" && (view.needsAnswer || upAt === undefined)) return "waiting";
  if (upAt === undefined) return "starting";
  if (view.kind === "offline") return "idle";
  if (view.kind !== "composer") return undefined;
  // An idle side chat does not tell whether the main thread's turn has ended.
  if (view.draft.is_side && !view.isWorking) return undefined;
  return view.isWorking && !screen.isStartingServers ? "working" : "idle";
}

/** Whether the link, and not the screen, tells what the terminal is doing. */
export const isLinked = ({ screen, conversation }: Session): boolean =>
  screen.upAt !== undefined && conversation.link !== "screen";

/** The turns of all terminals that are off the link. */
export class ScreenTurns extends EventEmitter<{ begin: [ScreenTurn]; end: [ScreenTurn] }> {
  private readonly turns = new Map<Session, ScreenTurn>();

  running(): ScreenTurn[] {
    return [...this.turns.values()];
  }

  /**
   * Returns a function that reads the session's screen again. `onSteady` gets each state that is no
   * flicker. At a turn's end it is called after the listeners of `end`, so the turn's last checkpoint
   * is under way before the user hears of the end.
   */
  follow(session: Session, onSteady: (state: State, ended?: ScreenTurn) => void): () => void {
    const { conversation, screen } = session;
    let seen: State | undefined = "starting";
    let timer: NodeJS.Timeout | undefined;
    let draftSeenAt: number | undefined;
    let submittedAt = 0;
    let hasHadDraft = false;

    function noteDraft(): void {
      const { view, upAt } = screen;
      if (upAt === undefined || view.kind !== "composer") return;
      if (!view.isEmpty) {
        draftSeenAt = Date.now();
        hasHadDraft = true;
      } else if (draftSeenAt !== undefined) {
        submittedAt = Math.max(draftSeenAt, Date.now() - LAG_MS);
        draftSeenAt = undefined;
      }
    }

    // A turn begins at the first sign of it, since its first checkpoint cannot wait.
    const begin = () => {
      const at = Date.now() - submittedAt < SUBMIT_MS ? submittedAt : Date.now() - LAG_MS;
      submittedAt = 0;
      const turn = { conversation, at, isPrompted: hasHadDraft, isOnLink: false };
      this.turns.set(session, turn);
      this.emit("begin", turn);
    };

    const settle = (state: State) => {
      const turn = this.turns.get(session);
      if (!turn || (state !== "idle" && state !== "stopped")) return onSteady(state);
      this.turns.delete(session);
      this.emit("end", turn);
      onSteady(state, turn);
    };

    return () => {
      noteDraft();
      const running = this.turns.get(session);
      if (running && session.isAlive) running.isOnLink = isLinked(session);
      // A turn that has begun is followed to its end, since the link may lose the terminal again.
      const isLeftToLink = session.isAlive && isLinked(session) && !running;
      const state = isLeftToLink ? "idle" : stateOn(session);
      if (state === seen) return;
      seen = state;
      clearTimeout(timer);
      if (state === undefined) return;
      if (state === "working" && !this.turns.has(session)) begin();
      const mayFlicker = this.turns.has(session) && state !== "stopped";
      if (mayFlicker) timer = setTimeout(settle, STEADY_MS, state);
      else settle(state);
    };
  }
}
