import type { Editor } from "../editor/editor";
import { reloadLua } from "../reload/contract";
import type { ThreadStore } from "../threads/store";

export const MAY_WRITE = ["commandExecution", "fileChange", "mcpToolCall", "dynamicToolCall"];

/** Has Neovim look at its files whenever Codex may have changed some. */
export function reloadAfterChanges(editor: Editor, store: ThreadStore) {
  const lua = editor.module(reloadLua);
  store.on("item", ({ root }, item, phase) => {
    if (phase !== "completed" || !MAY_WRITE.includes(item.type)) return;
    const changes = item.type === "fileChange" && item.status === "completed" ? item.changes : [];
    const touched = changes.map(({ path, kind }) => ({ from: path, to: kind.move_path ?? path }));
    void lua.refresh({ root, touched });
  });
  store.on("turnEnd", ({ root }) => void lua.refresh({ root, touched: [] }));
}
