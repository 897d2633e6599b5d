import { visible } from "../base/visible";
import { handle, QUEUED, type Handler, type Handled, type Request } from "../host/request";
import { formatSelection, reference } from "../prompt/format";
import { projectPath } from "../base/paths";
import type { Checkpoints } from "../checkpoints/latest";
import type { Dialogs } from "../editor/dialogs";
import type { Pending } from "../host/pending";
import { OK, type Outcome } from "../base/outcome";
import type { Chat, ChatParts } from "./chat";
import type { Chats } from "./chats";
import { createChatCommands } from "./commands";
import type { MessageTracker } from "./message-tracker";
import { createSender } from "./sender";
import { chatLua, requests } from "./contract";

/** The active file or selection, if the user has turned that on. */
function contextOf({ context: { root, file, filetype, selection } }: Request): string {
  const path = file && projectPath(root, file);
  if (selection) return `\n\n${formatSelection(selection, { path, filetype })}`;
  return path ? `\n\nActive file: ${reference(path)}` : "";
}

export function createChatHandlers(
  parts: Omit<ChatParts, "summaries" | "usage" | "warnings" | "defaultEffort"> & {
    chats: Chats;
    dialogs: Dialogs;
    pending: Pending;
    tracker: MessageTracker;
    checkpoints: Checkpoints;
  },
): Handler[] {
  const { editor, store, chats } = parts;
  const send = createSender(parts);
  const commands = createChatCommands(parts);
  const lua = editor.module(chatLua);

  /** A failure shows in the window, and nowhere else. */
  async function inChat(root: string, work: (chat: Chat) => Promise<Handled>): Promise<Handled> {
    const chat = chats.of(root);
    const outcome = await chat.inOrder(() => work(chat));
    if (outcome === QUEUED || outcome.ok) return outcome;
    chat.note(outcome.reason, "CodexError");
    return { ...outcome, isShown: true };
  }

  /** The terminal's thread takes over once it has a turn; an open chat never switches by itself. */
  async function catchUp(chat: Chat, remembered?: string): Promise<Outcome> {
    if (chat.isBufferBehind) chat.release();
    const current = store.current(chat.root);
    const isNewer = chat.thread && current !== chat.thread && current?.hasTurns;
    if (isNewer) return chat.show(current.id);
    // An empty thread that a terminal left behind is worth less than the last real one.
    const { thread } = chat;
    if (thread?.openedAt && !thread.hasTurns && thread !== store.ofTerminal(chat.root))
      chat.release();
    if (!chat.thread && remembered && (await chat.show(remembered)).ok) return OK;
    return chat.ready();
  }

  return [
    handle(requests.open, ({ thread_id }, { context }) => {
      parts.checkpoints.prepare(context.root, { maxAgeMs: Infinity });
      return inChat(context.root, (chat) => catchUp(chat, thread_id));
    }),

    handle(requests.send, ({ key, text, with_context }, request) => {
      const message = {
        key,
        typed: text,
        text: visible(text) + (with_context ? contextOf(request) : ""),
      };
      parts.checkpoints.prepare(request.context.root);
      return inChat(request.context.root, (chat) => send(chat, message, request));
    }),

    handle(requests.earlier, (_, { context }) =>
      inChat(context.root, (chat) => chat.loadEarlier()),
    ),

    handle(requests.viewCommand, async ({ name }, { context: { root } }) => {
      await lua.reveal({ root, how: { focus: false } });
      const ready = await inChat(root, (chat) => chat.ready());
      const chat = chats.of(root);
      // Out of the chat's line, which a picker would hold up for as long as it is open.
      const thread = ready !== QUEUED && ready.ok ? chat.thread : undefined;
      const outcome = thread ? await commands[name]?.(chat, thread) : ready;
      chat.describe();
      return outcome ?? OK;
    }),
  ];
}
