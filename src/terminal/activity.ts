// Turns what a terminal's screen shows into status, `User` events and notices.
import type { Editor } from "../editor/editor";
import { fileWatchLua } from "../reload/contract";
import { FINISHED, STOPPED } from "../status/notification";
import type { State, StatusPublisher } from "../status/publisher";
import type { Session } from "./sessions";
import { isLinked, type ScreenTurns } from "./turns";

/** How long after start-up a terminal's thread may yet turn up on the shared server. */
const LINK_WAIT_MS = 10_000;

/** Returns a function to call whenever the link or the session has changed. */
export function followScreen(
  session: Session,
  needs: {
    editor: Editor;
    status: StatusPublisher;
    screenTurns: ScreenTurns;
    isLinkExpected(): boolean;
  },
): () => void {
  const { conversation, screen } = session;
  const { status } = needs;
  const buffers = needs.editor.module(fileWatchLua);
  let steady: State = "starting";
  let shown: State = steady;
  /** Whether TurnStart has been fired, and TurnEnd has not. */
  let isInTurn = false;
  let isWatching = false;
  let hasQuestion = false;
  let hasSeenComposer = false;
  let linkTimer: NodeJS.Timeout | undefined;

  /** If an approval is the first thing that this host sees, an earlier host has called the user. */
  function wasAskedBeforeRestart(): boolean {
    const { view } = screen;
    return !hasSeenComposer && view.kind === "dialog" && view.needsAnswer;
  }

  function askForUser(message: string): void {
    status.announce(conversation, `${message} Open it with :Codex.`);
    if (!wasAskedBeforeRestart()) status.callIfAway(conversation, { kind: "request", message });
  }

  function show(state: State): void {
    shown = state;
    status.setScreen(conversation, state);
    if (state === "waiting") askForUser("Codex needs you.");
    if (state === "working" && !isInTurn) status.emit(conversation, "TurnStart");
    if (isInTurn && (state === "idle" || state === "stopped")) {
      status.emit(conversation, "TurnEnd");
      status.callIfAway(conversation, state === "idle" ? FINISHED : STOPPED);
    }
    isInTurn = state === "working" || (isInTurn && state === "waiting");
  }

  function report(): void {
    clearTimeout(linkTimer);
    if (isLinked(session)) isInTurn = false;
    const state = isLinked(session) && session.isAlive ? "idle" : steady;
    if (state === shown) return;
    // A turn that the link is about to report must not be reported from the screen as well.
    const linkWaitMs = (screen.upAt ?? 0) + LINK_WAIT_MS - performance.now();
    const mayLinkReport = linkWaitMs > 0 && needs.isLinkExpected();
    if (state === "working" && !isInTurn && mayLinkReport)
      linkTimer = setTimeout(report, linkWaitMs);
    else show(state);
  }

  /** Off the link, nothing says when Codex has written a file. So Neovim watches the open ones. */
  function watchFilesIfUnlinked(): void {
    const mustWatch = session.isAlive && screen.upAt !== undefined && !isLinked(session);
    if (mustWatch === isWatching) return;
    isWatching = mustWatch;
    void buffers.watch({ root: conversation.root, on: mustWatch });
  }

  function announceQuestion(): void {
    const { view } = screen;
    if (view.kind !== "composer" || view.hasQuestion === hasQuestion) return;
    hasQuestion = view.hasQuestion;
    if (hasQuestion && !isLinked(session)) askForUser("Codex has a question.");
  }

  const lookForTurn = needs.screenTurns.follow(session, (state, ended) => {
    const isCompleted = isInTurn && !isLinked(session) && state === "idle";
    steady = state;
    report();
    if (!ended) return;
    const { changedFiles } = ended;
    void status.announceEnd(conversation, { isCompleted, isInChat: false, changedFiles });
  });

  function look(): void {
    hasSeenComposer ||= screen.view.kind === "composer";
    watchFilesIfUnlinked();
    announceQuestion();
    lookForTurn();
    report();
  }

  status.setScreen(conversation, shown);
  screen.subscribe(look);
  return look;
}
