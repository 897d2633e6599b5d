import * as z from "zod";
import { limits } from "../config/limits";
import type { Core } from "../container";
import { formatSelection } from "../context/format";
import { mentionOf, projectPath } from "../context/paths";
import { visible } from "../context/visible";
import { fail, OK, type Outcome } from "../outcome";
import { composeText, type Errand } from "../terminal/errands";
import { encodePaste } from "../terminal/keys";
import { action, QUEUED, type Action, type Handled, type Request } from "./request";

const flag = (fallback: boolean) => z.boolean().default(fallback);

function checkLength(text: string): Outcome {
  const sent = visible(text);
  const pairs = () => sent.match(/[\ud800-\udbff]/g)?.length ?? 0;
  return sent.length > limits.message_chars && sent.length - pairs() > limits.message_chars
    ? fail(
        `Codex takes at most ${limits.message_chars} characters. Send less, or mention the file.`,
      )
    : OK;
}

export function createTerminalActions({ sessions, outbox }: Core): Record<string, Action> {
  /** The project whose window is already in view for the requests that arrive in this tick. */
  let justShown: string | undefined;

  async function enqueue(request: Request, errand: Errand, focus: boolean): Promise<Handled> {
    const { id, context, progress, draft } = request;
    const text = errand.kind === "text" ? errand.text : undefined;
    const refuse = (outcome: Outcome): Handled => {
      outbox.settle([{ id, text }], outcome);
      return QUEUED;
    };
    const length = checkLength("text" in errand ? errand.text : "");
    if (!length.ok) return refuse(length);

    let session = sessions.alive(context.root);
    if (progress && !session) return refuse(fail("Codex exited during the delivery."));
    if (!session || (!progress && (focus || justShown !== context.root))) {
      const opened = await sessions.open(context.root, { focus });
      if (!opened.ok) return refuse(opened);
      session = opened.value;
      justShown = context.root;
      setImmediate(() => (justShown = undefined));
    }
    if (!session.isAlive) return refuse(fail("Codex exited."));
    session.queue.push({ id, errand, progress, draft });
    return QUEUED;
  }

  const addReference = (request: Request, text: string, focus: boolean) =>
    enqueue(request, { kind: "text", text, submit: false, standsApart: true }, focus);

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

    toggle: action({ only_open: flag(false) }, async ({ only_open }, { context }) => {
      const session = sessions.alive(context.root);
      if (!session || only_open) return sessions.open(context.root, { focus: true });
      await session.provider.toggle(session.handle);
      return OK;
    }),

    send: action(
      { text: z.string(), submit: flag(false), focus: flag(false) },
      ({ text, submit, focus }, request) =>
        enqueue(request, { kind: "text", text, submit, standsApart: false }, focus),
    ),

    force: action({ text: z.string() }, async ({ text }, { context }) => {
      const session = sessions.alive(context.root);
      const paste = composeText(
        [{ kind: "text", text, submit: false, standsApart: false }],
        undefined,
      );
      const written = await session?.provider.send(session.handle, encodePaste(paste));
      return written ? OK : fail("Codex is not running. Resend the text instead.");
    }),

    send_selection: action({ focus: flag(true) }, ({ focus }, request) => {
      const { selection, root, file, filetype } = request.context;
      if (!selection) return fail("Nothing is selected. Select some text or give a range.");
      const path = file && projectPath(root, file);
      return addReference(request, formatSelection(selection, { path, filetype }), focus);
    }),

    mention: action(
      { kind: z.enum(["file", "directory"]), path: z.string().optional(), focus: flag(false) },
      ({ kind, path, focus }, request) => {
        const mention = mentionOf(kind, path, request.context);
        return mention.ok ? addReference(request, `${mention.value} `, focus) : mention;
      },
    ),

    slash: action({ name: z.string(), args: z.string().default("") }, ({ name, args }, request) =>
      enqueue(request, { kind: "slash", text: `/${name} ${args}`.trimEnd() }, true),
    ),

    resume: action({ last: flag(false) }, ({ last }, request) => {
      const { root } = request.context;
      return sessions.alive(root)
        ? enqueue(request, { kind: "slash", text: "/resume" }, true)
        : sessions.open(root, { focus: true, args: last ? ["resume", "--last"] : ["resume"] });
    }),

    clear_input: onDraft("clear"),
    copy_input: onDraft("copy"),
    submit_input: onDraft("submit"),
  };
}
