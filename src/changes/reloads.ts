import type { Item } from "../appserver/items";
import type { Editor } from "../editor/editor";
import { reloadLua } from "../reload/contract";
import type { ThreadStore } from "../threads/store";
import { MAY_WRITE, type Thread } from "../threads/thread";
import type { Feed } from "./feed";

/** Has Neovim look at its files whenever Codex may have changed some. */
export function reloadAfterChanges(needs: {
  editor: Editor;
  store: ThreadStore;
  /** Gets each item that may have written files. Its first call to Neovim finds the buffers not yet reloaded. */
  beforeReload: (thread: Thread, item: Item) => void;
}) {
  const { store } = needs;
  const lua = needs.editor.module(reloadLua);
  store.on("item", (thread, item, phase) => {
    if (phase !== "completed" || !MAY_WRITE.includes(item.type)) return;
    needs.beforeReload(thread, item);
    const changes = item.type === "fileChange" && item.status === "completed" ? item.changes : [];
    const touched = changes.map(({ path, kind }) => ({ from: path, to: kind.move_path ?? path }));
    void lua.refresh({ root: thread.root, touched });
  });
  store.on("turnEnd", ({ root }) => void lua.refresh({ root, touched: [] }));
}

/** Has buffers follow the files that a turn's commands moved. Only the turn's record tells of those. */
export function followMoves(editor: Editor, feed: Pick<Feed, "onChange">): void {
  feed.onChange(async ({ root, cause, moves }) => {
    if (cause !== "turn" || moves.length === 0) return;
    await editor.module(reloadLua).refresh({ root, touched: moves });
  });
}
