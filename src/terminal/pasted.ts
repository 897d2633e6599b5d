import type { Settings } from "../host/settings";
import type { Editor } from "../editor/editor";
import type { Log } from "../editor/log";
import type { Conversation } from "../project/conversations";
import { pastedLua } from "./contract";
import type { ScreenWatcher } from "./watcher";

/**
 * Tells lua/codex/terminal/pasted.lua when the composer empties and when Codex loses or regains its
 * server, so that it can recover pasted text that Codex dropped.
 */
export function guardPastedText(
  { conversation, screen }: { conversation: Conversation; screen: ScreenWatcher },
  { editor, settings, log }: { editor: Editor; settings: Settings; log: Log },
): void {
  const pasted = editor.module(pastedLua);
  let shown = "";
  let hasDraft = true;
  /** Starts true, because an earlier host may have told Neovim that the server was lost. */
  let mayBeOffline = true;
  /** Since when the screen has been unreadable, so that a lost server could have gone unnoticed. */
  let unreadSince: number | undefined = 0;
  screen.subscribe(() => {
    const { view } = screen;
    const showing = view.kind === "composer" && view.isEmpty ? "empty composer" : view.kind;
    if (showing === shown) return;
    const now = Date.now();
    if (showing === "empty composer" && hasDraft)
      void pasted.emptied({ conversation: conversation.id });
    if (showing === "offline") {
      mayBeOffline = true;
      void pasted.server_lost({
        conversation: conversation.id,
        unseen_ms: now - (unreadSince ?? now),
      });
    } else if (view.kind === "composer") {
      if (mayBeOffline) void pasted.server_back({ conversation: conversation.id });
      hasDraft = !view.isEmpty;
      mayBeOffline = false;
    }
    unreadSince = showing === "unknown" ? (unreadSince ?? now) : undefined;
    shown = showing;
    if (settings().log.verbose) log.write("debug", `Screen: ${showing}`);
  });
}
