import type { Editor } from "../editor/editor";
import { listLua } from "./contract";
import type { ScreenWatcher } from "./watcher";

/**
 * Stores in Neovim whether Codex's queue of follow-ups is paused. A restarted host would otherwise
 * add messages to the paused queue, where they would never be sent.
 */
export function rememberPause(
  { buf, screen }: { buf: number; screen: ScreenWatcher },
  editor: Editor,
): void {
  const list = editor.module(listLua);
  let told = screen.isQueuePaused;
  screen.subscribe(() => {
    if (told === screen.isQueuePaused) return;
    told = screen.isQueuePaused;
    void list.set_queue_paused({ buf, is_paused: told });
  });
}
