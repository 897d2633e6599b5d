import type * as z from "zod";
import { unambiguous } from "../base/visible";
import { dialogAnswered, dialogsLua } from "./contract";
import type { Editor } from "./editor";

type Answer = z.infer<typeof dialogAnswered.payload>;

const oneLine = (text: string) => unambiguous(text).replaceAll("\n", " ");

/**
 * `vim.ui.select` and `vim.ui.input` for the host. Each resolves with undefined if the user
 * cancels.
 */
export function createDialogs(editor: Editor) {
  const lua = editor.module(dialogsLua);
  let count = 0;
  let open: { id: string; resolve(answer?: Answer): void } | undefined;
  editor.on(dialogAnswered, (answer) => {
    if (answer.id === open?.id) open.resolve(answer);
  });

  function ask(show: (id: string) => Promise<void>) {
    // Count an open dialog as cancelled, since some pickers never call back when another replaces
    // them.
    open?.resolve();
    count++;
    const id = `${process.pid}:${count}`;
    return new Promise<Answer | undefined>((resolve, reject) => {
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
      const answer = await ask((id) => lua.select({ id, prompt: oneLine(prompt), choices: shown }));
      return answer?.index === undefined ? undefined : entries[answer.index - 1];
    },
    input: async (prompt: string, options: { initial?: string; isSecret?: boolean } = {}) =>
      (await ask((id) => lua.input({ id, prompt: oneLine(prompt), options })))?.text,
  };
}

export type Dialogs = ReturnType<typeof createDialogs>;
