import * as z from "zod";
import { unambiguous } from "../context/visible";
import type { Editor } from "./editor";

interface LuaDialogs {
  select(id: string, prompt: string, entries: { label: string; preview?: string }[]): void;
  input(id: string, prompt: string, options: { initial?: string; isSecret?: boolean }): void;
}

const answerSchema = z.object({
  id: z.string(),
  index: z.number().optional(),
  text: z.string().optional(),
});

const oneLine = (text: string) => unambiguous(text).replaceAll("\n", " ");

/** `vim.ui.select` and `vim.ui.input`. Each resolves with nothing if the user backs out. */
export function createDialogs(editor: Editor) {
  const lua = editor.module<LuaDialogs>("dialogs");
  let count = 0;
  let open: { id: string; resolve(answer?: z.infer<typeof answerSchema>): void } | undefined;
  editor.on("dialog", answerSchema, (answer) => {
    if (answer.id === open?.id) open.resolve(answer);
  });

  function ask(show: (id: string) => Promise<void>) {
    // Some pickers never call back when another one replaces them.
    open?.resolve();
    const id = `${process.pid}:${++count}`;
    return new Promise<z.infer<typeof answerSchema> | undefined>((resolve, reject) => {
      open = { id, resolve };
      show(id).catch(reject);
    });
  }

  return {
    async select<Entry>(
      prompt: string,
      entries: readonly Entry[],
      label: (entry: Entry) => string,
      preview?: (entry: Entry) => string,
    ): Promise<Entry | undefined> {
      const shown = entries.map((each) => ({
        label: oneLine(label(each)),
        preview: preview?.(each),
      }));
      const answer = await ask((id) => lua.select(id, oneLine(prompt), shown));
      return answer?.index === undefined ? undefined : entries[answer.index - 1];
    },
    input: async (prompt: string, options: Parameters<LuaDialogs["input"]>[2] = {}) =>
      (await ask((id) => lua.input(id, oneLine(prompt), options)))?.text,
  };
}

export type Dialogs = ReturnType<typeof createDialogs>;
