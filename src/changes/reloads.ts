import type { Editor } from "../editor/editor";
import type { ThreadStore } from "../threads/store";

/** A file that is known to have changed. Unless it moved, both names are the same. */
export interface Touched {
  from: string;
  to: string;
}

const MAY_WRITE = ["commandExecution", "fileChange", "mcpToolCall", "dynamicToolCall"];

/** Has Neovim look at its files whenever Codex may have changed some. */
export function createReloads(editor: Editor, store: ThreadStore) {
  const lua = editor.module<{ refresh(root: string, touched: Touched[]): void }>("buffers.reload");
  store.on("item", ({ root }, item, phase) => {
    if (phase !== "completed" || !MAY_WRITE.includes(item.type)) return;
    const changes = item.type === "fileChange" && item.status === "completed" ? item.changes : [];
    const touched = changes.map(({ path, kind }) => ({ from: path, to: kind.move_path ?? path }));
    void lua.refresh(root, touched);
  });
  store.on("turnEnd", ({ root }) => void lua.refresh(root, []));
  return { refresh: lua.refresh };
}

export type Reloads = ReturnType<typeof createReloads>;
