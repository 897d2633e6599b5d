import type { Editor } from "../editor/editor";
import { listLua } from "./contract";
import type { ScreenWatcher } from "./watcher";

/** Has Neovim keep whether Codex's queue is paused. A new host would add to it, and nothing would go. */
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
