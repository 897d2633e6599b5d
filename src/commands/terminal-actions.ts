import * as z from "zod";
import type { Core } from "../container";
import { fail, OK } from "../outcome";
import { composeText } from "../terminal/errands";
import { encodePaste } from "../terminal/keys";
import { action, flag, QUEUED, type Action } from "./request";

export function createTerminalActions({ sessions, courier }: Core): Record<string, Action> {
  const onDraft = (kind: "submit" | "clear" | "copy") =>
    action({}, (_, request) => {
      const session = sessions.alive(request.context.root);
      if (!session) return fail("Codex is not running, so it has no draft. Start it with :Codex.");
      session.queue.push({ id: request.id, errand: { kind }, progress: request.progress });
      return QUEUED;
    });

  return {
    open: action({ focus: flag(true) }, ({ focus }, { context }) =>
      sessions.open(context.root, { focus }),
    ),

    close: action({}, (_, { context }) => sessions.close(context.root).then(() => OK)),

    toggle: action({}, async (_, { context }) => {
      const session = sessions.alive(context.root);
      if (!session) return sessions.open(context.root, { focus: true });
      await session.provider.toggle(session.handle);
      return OK;
    }),

    force: action({ text: z.string() }, async ({ text }, { context }) => {
      const session = sessions.alive(context.root);
      const paste = composeText([{ kind: "text", text, submit: false, separator: "" }], undefined);
      const written = await session?.provider.send(session.handle, encodePaste(paste));
      if (!written) return fail("Codex is not running. Resend the text instead.");
      const isLikelyLost = session?.screen.view.kind === "dialog";
      return isLikelyLost ? fail("Pasted, but Codex shows a dialog, which drops a paste.") : OK;
    }),

    slash: action({ name: z.string(), args: z.string().default("") }, ({ name, args }, request) =>
      courier.slash(request, `/${name} ${args}`.trimEnd()),
    ),

    resume: action({ last: flag(false) }, ({ last }, request) => {
      const { root } = request.context;
      return sessions.alive(root)
        ? courier.slash(request, "/resume")
        : sessions.open(root, { focus: true, args: last ? ["resume", "--last"] : ["resume"] });
    }),

    clear_input: onDraft("clear"),
    copy_input: onDraft("copy"),
    submit_input: onDraft("submit"),
  };
}
