import { handle, QUEUED, type Handler, type Handled, type Request } from "../host/request";
import type { Checkpoints } from "../checkpoints/latest";
import type { Dialogs } from "../editor/dialogs";
import { OK, type Failure, type Outcome } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import type { Chat, ChatParts } from "./chat";
import type { Chats } from "./chats";
import { createChatCommands } from "./commands";
import { createSubmit, type SubmitNeeds } from "./submit";
import { chatLua, requests } from "./contract";

export function createChatHandlers(
  parts: Omit<ChatParts, "summaries" | "usage" | "warnings" | "defaultEffort"> &
    SubmitNeeds & {
      chats: Chats;
      dialogs: Dialogs;
      checkpoints: Checkpoints;
    },
): Handler[] {
  const { editor, store, chats } = parts;
  const submit = createSubmit(parts);
  const commands = createChatCommands(parts);
  const lua = editor.module(chatLua);

  /**
   * Runs `work` in the chat's order. A failure is shown in the transcript, and not as a
   * notification.
   */
  async function inChat(
    conversation: Conversation,
    work: (chat: Chat) => Promise<Handled>,
  ): Promise<Handled> {
    const chat = chats.of(conversation);
    const outcome = await chat.inOrder(() => work(chat));
    if (outcome === QUEUED || outcome.ok) return outcome;
    chat.note(outcome.reason, "CodexError");
    return { ...outcome, isShown: true };
  }

  const returning = parts.conversations.newMap<Request[]>();

  /**
   * Fails a message together with those behind it that fail too. The newest goes first, because
   * each text goes back to the front of the input.
   */
  function giveBack(chat: Chat, request: Request, failure: Failure): Handled {
    const failed = returning.get(chat.conversation) ?? [];
    returning.set(chat.conversation, failed);
    failed.unshift(request);
    void chat.inOrder(() => {
      if (failed.length === 0) return;
      chat.note(failure.reason, "CodexError");
      parts.pending.settle(
        failed.splice(0).map(({ id }) => ({ id })),
        { ...failure, isShown: true },
      );
    });
    return QUEUED;
  }

  /**
   * Chooses the thread of a chat that is being opened. If the conversation has moved on to another
   * thread with a turn, as in the terminal, the chat follows. A chat that stays open never switches
   * by itself.
   */
  async function catchUp(chat: Chat, remembered?: string): Promise<Outcome> {
    if (chat.isBufferBehind) chat.release();
    const current = store.current(chat.conversation);
    const isNewer = chat.thread && current !== chat.thread && current?.hasTurns;
    if (isNewer) return chat.show(current.id);
    // A thread with no turn that the terminal has left is dropped, in favour of the last one with
    // turns.
    const { thread } = chat;
    if (thread?.openedAt && !thread.hasTurns && thread !== store.ofTerminal(chat.conversation))
      chat.release();
    if (!chat.thread && remembered && (await chat.show(remembered)).ok) return OK;
    return chat.ready();
  }

  return [
    handle(requests.open, ({ thread_id }, { conversation }) => {
      parts.checkpoints.prepare(conversation.root, { maxAgeMs: Infinity });
      return inChat(conversation, (chat) => catchUp(chat, thread_id));
    }),

    handle(requests.send, (written, request) => {
      parts.checkpoints.prepare(request.conversation.root);
      const send = submit(chats.of(request.conversation), written, request);
      // This starts outside the chat's order, so that all waiting messages share one answer.
      const login = parts.login.ensure();
      return inChat(request.conversation, async (chat) => {
        const loggedIn = await login;
        return loggedIn.ok ? send() : giveBack(chat, request, loggedIn);
      });
    }),

    handle(requests.logIn, () => parts.login.logIn()),

    handle(requests.earlier, (_, { conversation }) =>
      inChat(conversation, (chat) => chat.loadEarlier()),
    ),

    handle(requests.agent, ({ thread_id, name }, { conversation }) =>
      chats.showAgent(conversation, { threadId: thread_id, name }),
    ),

    handle(requests.viewCommand, async ({ name, argument }, { conversation }) => {
      if (name === "goal" && argument) {
        parts.checkpoints.prepare(conversation.root);
        chats.of(conversation).waitForLogin();
      }
      // With an argument no picker opens, so the command runs in order: the next message needs the
      // new setting.
      if (argument) {
        return inChat(conversation, async (chat) => {
          const ready = await chat.ready();
          return ready.ok ? ((await commands[name]?.(chat, ready.value, argument)) ?? OK) : ready;
        });
      }
      await lua.reveal({ conversation: conversation.id, how: { focus: false } });
      const ready = await inChat(conversation, (chat) => chat.ready());
      const chat = chats.of(conversation);
      // This runs outside the chat's order, since an open picker would hold up every message.
      const thread = ready !== QUEUED && ready.ok ? chat.thread : undefined;
      const outcome = thread ? await commands[name]?.(chat, thread) : ready;
      chat.describe();
      return outcome ?? OK;
    }),
  ];
}
