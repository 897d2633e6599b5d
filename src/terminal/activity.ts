// Turns what a terminal's screen shows into status, `User` events and notices.
import type { Editor } from "../editor/editor";
import { fileWatchLua } from "../reload/contract";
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
  let linkTimer: NodeJS.Timeout | undefined;

  function show(state: State): void {
    shown = state;
    status.setScreen(conversation, state);
    if (state === "waiting") status.announce(conversation, "Codex needs you. Open it with :Codex.");
    if (state === "working" && !isInTurn) status.emit(conversation, "TurnStart");
    if (isInTurn && (state === "idle" || state === "stopped")) status.emit(conversation, "TurnEnd");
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
    if (hasQuestion && !isLinked(session)) {
      status.announce(conversation, "Codex has a question. Open it with :Codex.");
    }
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
    watchFilesIfUnlinked();
    announceQuestion();
    lookForTurn();
    report();
  }

  status.setScreen(conversation, shown);
  screen.subscribe(look);
  return look;
}
