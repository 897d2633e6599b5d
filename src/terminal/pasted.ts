import type { Settings } from "../host/settings";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import { pastedLua } from "./contract";
import type { ScreenWatcher } from "./watcher";

/** Tells lua/codex/terminal/pasted.lua what becomes of the text that Codex was given. */
export function guardPastedText(
  { root, screen }: { root: string; screen: ScreenWatcher },
  { editor, settings, log }: { editor: Editor; settings: Settings; log: Log },
): void {
  const pasted = editor.module(pastedLua);
  let shown = "";
  let hasDraft = true;
  let isReconnecting = false;
  screen.subscribe(() => {
    const { view } = screen;
    // Codex lists such a message as queued a moment before it says that it is unsure of it.
    if (isReconnecting && view.kind === "composer" && (screen.isQueuePaused || view.hasFollowUps)) {
      isReconnecting = false;
      void pasted.unconfirmed({ root });
    }
    const showing = view.kind === "composer" && view.isEmpty ? "empty composer" : view.kind;
    if (showing === shown) return;
    // The empty composer that comes back after a reconnection must not age what was in flight.
    if (showing === "empty composer" && hasDraft) void pasted.emptied({ root });
    if (view.kind === "composer") hasDraft = !view.isEmpty;
    if (showing === "offline" && shown !== "unknown") void pasted.forget_old({ root });
    isReconnecting ||= showing === "offline";
    shown = showing;
    if (settings().log.verbose) log.write("debug", `Screen: ${showing}`);
  });
}
