import { limits } from "../config/limits";
import { visible } from "../context/visible";
import type { Editor } from "../editor/editor";
import type { Outbox } from "../editor/outbox";
import { fail, OK, type Outcome } from "../outcome";
import type { Errand, TextErrand } from "../terminal/errands";
import type { Session, Sessions } from "../terminal/sessions";
import { QUEUED, type Handled, type Request } from "./request";

type Text = Omit<TextErrand, "kind"> & { focus: boolean };

function checkLength(text: string): Outcome {
  const sent = visible(text);
  const pairs = () => sent.match(/[\ud800-\udbff]/g)?.length ?? 0;
  return sent.length > limits.message_chars && sent.length - pairs() > limits.message_chars
    ? fail(
        `Codex takes at most ${limits.message_chars} characters. Send less, or mention the file.`,
      )
    : OK;
}

/** Takes a request's text to the view in use, and opens that view if need be. */
export function createCourier(parts: { editor: Editor; sessions: Sessions; outbox: Outbox }) {
  const { editor, sessions, outbox } = parts;
  const chat = editor.module<{ accept(id: number, text: Text): void }>("chat");
  /** The sessions that are already in view for the requests that arrive in this tick. */
  const justShown = new Set<Session>();

  function refuse({ id }: Request, errand: Errand, outcome: Outcome): Handled {
    outbox.settle([{ id, text: errand.kind === "text" ? errand.text : undefined }], outcome);
    return QUEUED;
  }

  /** Not awaited: the paste needs no window. A terminal that has just gone fails the paste anyway. */
  function show(session: Session): void {
    if (justShown.has(session)) return;
    justShown.add(session);
    setImmediate(() => justShown.delete(session));
    session.provider.focus(session.handle, { enter: false }).catch(() => {});
  }

  async function enqueue(
    request: Request,
    errand: Errand,
    focus: boolean,
    onDone?: () => void,
  ): Promise<Handled> {
    const { id, context, progress, draft } = request;
    let session = sessions.alive(context.root);
    if (progress && !session)
      return refuse(request, errand, fail("Codex exited during the delivery."));
    if (!session || (focus && !progress)) {
      const opened = await sessions.open(context.root, { focus });
      if (!opened.ok) return refuse(request, errand, opened);
      session = opened.value;
    } else if (!progress) show(session);
    if (!session.isAlive) return refuse(request, errand, fail("Codex exited."));
    session.queue.push({ id, errand, progress, draft, onDone });
    return QUEUED;
  }

  return {
    async text(request: Request, { focus, ...text }: Text): Promise<Handled> {
      const errand = { kind: "text", ...text } as const;
      const length = checkLength(text.text);
      if (!length.ok) return refuse(request, errand, length);
      if (request.context.view === "terminal") return enqueue(request, errand, focus);
      await chat.accept(request.id, { ...text, text: visible(text.text), focus });
      return QUEUED;
    },
    slash: (request: Request, text: string, onDone?: () => void) =>
      enqueue(request, { kind: "slash", text }, true, onDone),
  };
}

export type Courier = ReturnType<typeof createCourier>;
