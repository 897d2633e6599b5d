import type { Sessions } from "../terminal/sessions";
import { requests } from "./contract";
import type { TextRouter } from "./text-router";
import { fail, OK } from "../base/outcome";
import { composeText } from "../terminal/composer-actions";
import { encodePaste } from "../terminal/keys";
import { handle, QUEUED, type Handled, type Handler, type Request } from "../host/request";

export function createTerminalHandlers({
  sessions,
  router,
}: {
  sessions: Sessions;
  router: TextRouter;
}): Handler[] {
  const onDraft =
    (kind: "submit" | "clear" | "copy") =>
    (_: unknown, request: Request): Handled => {
      const session = sessions.alive(request.conversation);
      if (!session) return fail("Codex is not running, so it has no draft. Start it with :Codex.");
      session.queue.push({ id: request.id, action: { kind }, progress: request.progress });
      return QUEUED;
    };

  return [
    handle(requests.open, ({ focus }, { conversation }) => sessions.open(conversation, { focus })),

    handle(requests.close, (_, { conversation }) => sessions.close(conversation).then(() => OK)),

    handle(requests.toggle, async (_, { conversation }) => {
      const session = sessions.alive(conversation);
      if (!session) return sessions.open(conversation, { focus: true });
      await session.provider.toggle(session.handle);
      return OK;
    }),

    handle(requests.force, async ({ text }, { conversation }) => {
      const session = sessions.alive(conversation);
      const paste = composeText([{ kind: "text", text, submit: false, separator: "" }], undefined);
      const written = await session?.provider.send(session.handle, encodePaste(paste));
      if (!written) return fail("Codex is not running. Resend the text instead.");
      const isLikelyLost = session?.screen.view.kind === "dialog";
      return isLikelyLost ? fail("Pasted, but Codex shows a dialog, which drops a paste.") : OK;
    }),

    handle(requests.slash, ({ name, args }, request) =>
      router.slash(request, `/${name} ${args}`.trimEnd()),
    ),

    handle(requests.resume, ({ last }, request) => {
      const { conversation } = request;
      return sessions.alive(conversation)
        ? router.slash(request, "/resume")
        : sessions.open(conversation, {
            focus: true,
            args: last ? ["resume", "--last"] : ["resume"],
          });
    }),

    handle(requests.planInTerminal, (_, request) => router.togglePlan(request)),

    handle(requests.clearInput, onDraft("clear")),
    handle(requests.copyInput, onDraft("copy")),
    handle(requests.submitInput, onDraft("submit")),
  ];
}
