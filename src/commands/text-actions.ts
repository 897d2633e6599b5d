import * as z from "zod";
import type { Core } from "../container";
import { formatSelection } from "../context/format";
import { mentionOf, projectPath } from "../context/paths";
import { expand, partSchema } from "../context/placeholders";
import { luaMap } from "../config/lua";
import { fail } from "../outcome";
import { action, flag, type Action, type Request } from "./request";

/** The actions that put text into the draft of either view. */
export function createTextActions({ editor, courier }: Core): Record<string, Action> {
  const buffers = editor.module<{ before_mention(path: string): void }>("mention");
  const addReference = (request: Request, text: string, focus: boolean) =>
    courier.text(request, { text, submit: false, separator: " ", focus });

  return {
    send: action(
      { text: z.string(), submit: flag(false), focus: flag(false), is_prompt: flag(false) },
      ({ is_prompt, ...args }, request) =>
        courier.text(request, { ...args, separator: is_prompt ? "\n\n" : "" }),
    ),

    send_selection: action({ focus: flag(true) }, ({ focus }, request) => {
      const { selection, root, file, filetype } = request.context;
      if (!selection) return fail("Nothing is selected. Select some text or give a range.");
      const path = file && projectPath(root, file);
      return addReference(request, formatSelection(selection, { path, filetype }), focus);
    }),

    mention: action(
      {
        kind: z.enum(["file", "directory"]),
        path: z.string().optional(),
        line: z.number().optional(),
        focus: flag(false),
      },
      async ({ kind, path, line, focus }, request) => {
        const mention = mentionOf(kind, path, request.context);
        if (!mention.ok) return mention;
        const { target, text } = mention.value;
        if (!request.progress) await buffers.before_mention(target);
        return addReference(request, `${text}${line ? `#L${line}` : ""} `, focus);
      },
    ),

    ask: action(
      { template: z.string(), values: luaMap(z.array(partSchema)), focus: flag(false) },
      ({ template, values, focus }, request) => {
        const text = expand(template, values, (path) => projectPath(request.context.root, path));
        return courier.text(request, { text, submit: true, separator: "\n\n", focus });
      },
    ),
  };
}
