import { projectPath } from "../base/paths";
import type { Editor } from "../editor/editor";
import { mentionLua } from "../prompt/contract";
import { requests } from "./contract";
import type { TextRouter } from "./text-router";
import { formatSelection } from "../prompt/format";
import { mentionOf } from "../prompt/mention";
import { expand } from "../prompt/placeholders";
import { fail } from "../base/outcome";
import { handle, type Handler, type Request } from "../host/request";

/** The requests that put text into the draft of either view. */
export function createTextHandlers({
  editor,
  router,
}: {
  editor: Editor;
  router: TextRouter;
}): Handler[] {
  const buffers = editor.module(mentionLua);
  const addReference = (request: Request, text: string, focus: boolean) =>
    router.text(request, { text, submit: false, separator: " ", focus });

  return [
    handle(requests.send, ({ is_prompt, ...args }, request) =>
      router.text(request, { ...args, separator: is_prompt ? "\n\n" : "" }),
    ),

    handle(requests.sendSelection, ({ focus }, request) => {
      const { selection, root, file, filetype } = request.context;
      if (!selection) return fail("Nothing is selected. Select some text or give a range.");
      const path = file && projectPath(root, file);
      return addReference(request, formatSelection(selection, { path, filetype }), focus);
    }),

    handle(requests.mention, async ({ kind, path, line, focus }, request) => {
      const mention = mentionOf(kind, path, request.context);
      if (!mention.ok) return mention;
      const { target, text } = mention.value;
      if (!request.progress) await buffers.before_mention({ path: target });
      return addReference(request, `${text}${line ? `#L${line}` : ""} `, focus);
    }),

    handle(requests.ask, ({ pieces, focus }, request) => {
      const text = expand(pieces, (path) => projectPath(request.context.root, path));
      return router.text(request, { text, submit: true, separator: "\n\n", focus });
    }),
  ];
}
