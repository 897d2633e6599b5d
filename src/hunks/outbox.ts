// Tells Neovim of many files in few calls, each short enough not to stall it.
import type * as z from "zod";
import type { Editor } from "../editor/editor";
import { updatesLua, type fileSchema } from "./contract";

type HunkFile = z.infer<typeof fileSchema>;

const MAX_FILES = 200;
const MAX_CHARS = 500_000;

export function createOutbox(editor: Editor) {
  const lua = editor.module(updatesLua);
  let files: HunkFile[] = [];
  let dropped = new Set<string>();
  let chars = 0;

  async function flush(): Promise<void> {
    if (files.length + dropped.size === 0) return;
    const batch = { changed: files, dropped: [...dropped] };
    files = [];
    dropped = new Set();
    chars = 0;
    await lua.update(batch);
  }

  async function flushIfFull(): Promise<void> {
    if (files.length + dropped.size >= MAX_FILES || chars >= MAX_CHARS) await flush();
  }

  return {
    flush,
    put(file: HunkFile): Promise<void> {
      files.push(file);
      chars += file.text?.length ?? 0;
      return flushIfFull();
    },
    drop(path: string): Promise<void> {
      // Lua applies the drops of a batch first, so an earlier `put` of this file would bring it
      // back.
      files = files.filter((file) => file.path !== path);
      dropped.add(path);
      return flushIfFull();
    },
  };
}
