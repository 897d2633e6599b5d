import type { Editor } from "../editor/editor";
import { fileWatchLua } from "../reload/contract";
import type { Session } from "./sessions";
import type { StatusPublisher, State } from "../status/publisher";

/** The spinner also flickers at start-up, and between the steps of a turn. */
const STEADY_MS = 200;
/** How long after start-up a terminal's thread may yet turn up on the shared server. */
const LINK_WAIT_MS = 10_000;

function stateOn({ screen }: Session): State | undefined {
  const { view, upAt } = screen;
  if (view.kind === "dialog" && (view.needsAnswer || upAt === undefined)) return "waiting";
  if (upAt === undefined) return "starting";
  if (view.kind === "offline") return "idle";
  // A picker or an editor hides whether a turn is running.
  if (view.kind !== "composer") return undefined;
  return view.isWorking && !screen.isStartingServers ? "working" : "idle";
}

/** Reads a terminal's state off its screen. While the terminal is linked, the link knows better. */
export function followScreen(
  session: Session,
  parts: {
    editor: Editor;
    status: StatusPublisher;
    isLinkExpected(): boolean;
  },
) {
  const { conversation } = session;
  const { status } = parts;
  const buffers = parts.editor.module(fileWatchLua);
  let shown: State = "starting";
  let coming: State = shown;
  let isInTurn = false;
  let isWatching = false;
  let hasQuestion = false;
  let timer: NodeJS.Timeout | undefined;

  function show(state: State) {
    shown = state;
    status.setScreen(conversation, state);
    if (state === "waiting") status.announce(conversation, "Codex needs you. Open it with :Codex.");
    if (state === "working" && !isInTurn) status.emit(conversation, "TurnStart");
    if (isInTurn && (state === "idle" || state === "stopped")) {
      status.emit(conversation, "TurnEnd");
      if (state === "idle") status.announce(conversation, "Codex has finished.");
    }
    isInTurn = state === "working" || (isInTurn && state === "waiting");
  }

  /** A turn that the link is about to report must not be reported from the screen as well. */
  function showSteady(state: State) {
    const left = (session.screen.upAt ?? 0) + LINK_WAIT_MS - performance.now();
    if (isInTurn || left <= 0 || !parts.isLinkExpected()) show(state);
    else timer = setTimeout(() => showSteady(state), STEADY_MS);
  }

  function look() {
    const isUp = session.screen.upAt !== undefined;
    const isLinked = isUp && conversation.link !== "screen";
    const state = !session.isAlive ? "stopped" : isLinked ? "idle" : (stateOn(session) ?? shown);
    if (isWatching !== (session.isAlive && isUp && !isLinked)) {
      void buffers.watch({ root: conversation.root, on: (isWatching = !isWatching) });
    }
    if (isLinked) isInTurn = false;
    const { view } = session.screen;
    if (view.kind === "composer" && view.hasQuestion !== hasQuestion) {
      hasQuestion = view.hasQuestion;
      if (hasQuestion && !isLinked)
        status.announce(conversation, "Codex has a question. Open it with :Codex.");
    }
    if (state === coming) return;
    coming = state;
    clearTimeout(timer);
    const mayFlicker = !isLinked && state !== "stopped" && (isInTurn || state === "working");
    if (state !== shown && mayFlicker) timer = setTimeout(() => showSteady(state), STEADY_MS);
    else if (state !== shown) show(state);
  }

  status.setScreen(conversation, shown);
  session.screen.subscribe(look);
  return look;
}
