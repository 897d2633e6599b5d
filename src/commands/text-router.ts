import type { Checkpoints } from "../checkpoints/latest";
import { chatLua } from "../chat/contract";
import { limits } from "../config/limits";
import { visible } from "../base/visible";
import type { Editor } from "../editor/editor";
import type { Pending } from "../host/pending";
import { fail, OK, type Outcome } from "../base/outcome";
import type { ComposerAction, TextAction } from "../terminal/composer-actions";
import type { Session, Sessions } from "../terminal/sessions";
import { QUEUED, type Handled, type Request } from "../host/request";
import { forWorkspace } from "../project/conversations";

/**
 * While Codex is starting, the checkpoint waits this long, leaving it the processor to draw the
 * text.
 */
const STARTING_MS = 150;

type Text = Omit<TextAction, "kind"> & { focus: boolean };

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
export function createTextRouter(parts: {
  editor: Editor;
  sessions: Sessions;
  pending: Pending;
  checkpoints: Checkpoints;
}) {
  const { editor, sessions, pending } = parts;
  const chat = editor.module(chatLua);
  /** The sessions already shown in this tick, so that a burst of sends shows each only once. */
  const justShown = new Set<Session>();

  function refuse({ id }: Request, action: ComposerAction, outcome: Outcome): Handled {
    pending.settle([{ id, text: action.kind === "text" ? action.text : undefined }], outcome);
    return QUEUED;
  }

  /**
   * Shows the terminal without waiting: a paste needs no window. An error is ignored, since a
   * terminal that has just gone fails the paste too.
   */
  function show(session: Session): void {
    if (justShown.has(session)) return;
    justShown.add(session);
    setImmediate(() => justShown.delete(session));
    session.provider.focus(session.handle, { enter: false }).catch(() => {});
  }

  async function enqueue(
    request: Request,
    action: ComposerAction,
    focus: boolean,
    onDone?: () => void,
  ): Promise<Handled> {
    const { id, conversation, context, progress, draft } = request;
    let session = sessions.alive(conversation);
    if (progress && !session)
      return refuse(request, action, fail("Codex exited during the delivery."));
    if (!session || (focus && !progress)) {
      const opened = await sessions.open(conversation, { focus });
      if (!opened.ok) return refuse(request, action, opened);
      session = opened.value;
    } else if (!progress && !context.shows_terminal) show(session);
    if (!session.isAlive) return refuse(request, action, fail("Codex exited."));
    session.queue.push({ id, action, progress, draft, onDone });
    const startsTurn = action.kind === "text" ? action.submit : action.kind !== "plan";
    const pause = session.screen.upAt === undefined ? STARTING_MS : 0;
    if (startsTurn) setTimeout(() => parts.checkpoints.prepare(conversation.root), pause);
    return QUEUED;
  }

  return {
    async text(request: Request, { focus, ...text }: Text): Promise<Handled> {
      const action = {
        ...text,
        kind: "text",
        text: forWorkspace(request.conversation, text.text),
      } as const;
      const length = checkLength(text.text);
      if (!length.ok) return refuse(request, action, length);
      if (request.context.view === "terminal") return enqueue(request, action, focus);
      await chat.accept({ id: request.id, addition: { ...text, text: visible(text.text), focus } });
      return QUEUED;
    },
    togglePlan: (request: Request) => enqueue(request, { kind: "plan" }, false),
    slash: (request: Request, text: string, onDone?: () => void) =>
      enqueue(request, { kind: "slash", text }, true, onDone),
    /**
     * Runs a slash command without entering the terminal, so that the user's keys cannot mix with
     * it.
     */
    slashUnseen(session: Session, request: Request, text: string, onDone: () => void): Handled {
      const { id, progress, draft } = request;
      session.queue.push({ id, action: { kind: "slash", text }, progress, draft, onDone });
      return QUEUED;
    },
  };
}

export type TextRouter = ReturnType<typeof createTextRouter>;
