// Opening a thread in a view, and moving it from one view to the other.
import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import type { Link } from "../appserver/link";
import type { Chat } from "../chat/chat";
import { LOCKED } from "../chat/first-thread";
import type { Chats } from "../chat/chats";
import { chatLua } from "../chat/contract";
import { QUEUED, type Handled, type Request } from "../host/request";
import type { Editor } from "../editor/editor";
import { windowLua } from "../terminal/contract";
import type { TextRouter } from "./text-router";
import { fail, OK, type Outcome } from "../base/outcome";
import type { Conversation } from "../project/conversations";
import { showsWork, type View } from "../terminal/screen";
import type { Session, Sessions } from "../terminal/sessions";
import type { Follower } from "../threads/follower";
import { newestThread } from "../threads/history";
import type { ThreadStore } from "../threads/store";

/**
 * After the terminal is closed, Codex holds its thread's lock for a moment, so opening is retried.
 */
const UNLOCK_RETRY_MS = [50, 150, 400, 1000, 2000];
/** A terminal that has just been shown or resized cannot be read for a moment. */
const REDRAW_MS = 1500;
/**
 * Codex's spinner turns for a moment after a turn and as a thread opens. Longer means that it is
 * busy.
 */
const SPINNER_MS = 1500;

const BUSY = fail("The terminal is busy on another thread. Wait for its turn to end.");
const STARTING = fail("The terminal is still starting its MCP servers. Try again in a moment.");

export function createViewSwitch(parts: {
  editor: Editor;
  sessions: Sessions;
  router: TextRouter;
  link: Link;
  store: ThreadStore;
  follower: Follower;
  chats: Chats;
}) {
  const { editor, link, store, follower, chats, sessions, router } = parts;
  const lua = editor.module(chatLua);
  const windows = editor.module(windowLua);

  async function inChat(
    conversation: Conversation,
    open: (chat: Chat) => Promise<Outcome>,
  ): Promise<Outcome> {
    const chat = chats.of(conversation);
    const opened = chat.inOrder(() => open(chat));
    await lua.reveal({ conversation: conversation.id, how: { focus: true } });
    return opened;
  }

  /**
   * Hides the chat only once the terminal has been entered. In the other order, keys typed in
   * between would land in the user's code.
   */
  async function leavingChat(
    conversation: Conversation,
    entered: Handled | Promise<Handled>,
  ): Promise<Handled> {
    const handled = await entered;
    if (handled === QUEUED || handled.ok) await lua.hide({ conversation: conversation.id });
    return handled;
  }

  const toTerminal = (conversation: Conversation) =>
    leavingChat(conversation, sessions.open(conversation, { focus: true }));

  /**
   * Runs a slash command in the terminal. A user who is in the chat stays there until the command
   * has run, or until Codex needs them for a dialog.
   */
  function afterCommand(session: Session, request: Request, command: string, onDone: () => void) {
    const { conversation, screen, queue } = session;
    if (request.context.view !== "chat" || screen.view.kind !== "composer") {
      return leavingChat(conversation, router.slash(request, command, onDone));
    }
    let isWaiting = true;
    function enter() {
      if (isWaiting && session.isAlive) void toTerminal(conversation);
      isWaiting = false;
    }
    const queued = router.slashUnseen(session, request, command, () => {
      onDone();
      enter();
    });
    const stop = screen.subscribe(() => {
      if (!isWaiting || !queue.has(request.id)) stop();
      else if (screen.view.kind === "dialog" || screen.view.kind === "offline") enter();
    });
    return queued;
  }

  /**
   * A private server locks its threads for as long as it runs, so the terminal cannot open them.
   */
  async function stopPrivateServer(conversation: Conversation): Promise<Outcome> {
    if (store.all().some((thread) => thread.activity !== "idle")) {
      return fail("A turn is running on the chat's private server. Wait for it to end.");
    }
    chats.find(conversation)?.release();
    const stopped = once(link, "disconnected");
    link.close();
    await stopped;
    return OK;
  }

  /** Opens the thread in the terminal. With no id, the terminal starts a new thread. */
  async function inTerminal(request: Request, threadId: string | undefined): Promise<Handled> {
    const { conversation } = request;
    const thread = store.get(threadId ?? "");
    const session = sessions.alive(conversation);
    const shown = store.ofTerminal(conversation);
    if (session && thread && thread === shown) return toTerminal(conversation);
    if (session && shown && shown.activity !== "idle") return BUSY;
    if (session && showsWork(session.screen.view)) {
      const { screen } = session;
      const hasStopped = await screen.within(SPINNER_MS, (view) => !showsWork(view) || undefined);
      if (!hasStopped) return screen.isStartingServers ? STARTING : BUSY;
    }
    if (thread && link.kind === "private") {
      const stopped = await stopPrivateServer(conversation);
      if (!stopped.ok) return stopped;
    }
    const onArrival = () => {
      if (threadId && link.kind === "shared") follower.goesToTerminal(conversation, threadId);
    };
    // `/new` asks where to run, which a user who is only switching views does not expect.
    const startNew = request.context.view === "chat" ? "/clear" : "/new";
    const command = threadId ? `/resume ${threadId}` : startNew;
    if (session) return afterCommand(session, request, command, onArrival);
    const opened = await sessions.open(conversation, {
      focus: true,
      args: threadId ? ["resume", threadId] : [],
    });
    if (opened.ok) onArrival();
    return leavingChat(conversation, opened);
  }

  /**
   * Moves the thread of a terminal that is not on the link's server to the chat. The terminal must
   * be closed first, to release the thread.
   */
  async function takeOver(session: Session): Promise<Outcome> {
    const { conversation, screen, queue } = session;
    const isFree = (view: View) =>
      (view.kind === "composer" && view.isEmpty && !view.isWorking) || undefined;
    if (!(await screen.within(REDRAW_MS, isFree)) || queue.waiting()) {
      return fail(
        "This terminal must end to hand its thread over. Finish its turn or draft first.",
      );
    }
    return inChat(conversation, async (chat) => {
      await sessions.close(conversation);
      const newest = await newestThread(link, conversation.root);
      if (!newest.ok || !newest.value) return chat.ready();
      for (const pause of UNLOCK_RETRY_MS) {
        const shown = await chat.show(newest.value.id);
        if (shown !== LOCKED) return shown;
        await delay(pause);
      }
      return LOCKED;
    });
  }

  async function switchView(request: Request): Promise<Handled> {
    const { conversation } = request;
    const { view } = request.context;
    const session = sessions.alive(conversation);
    if (view === "chat") {
      const thread = chats.find(conversation)?.thread;
      const isThere = session && (!thread || thread.id === conversation.threadIds.terminal);
      if (!isThere) return inTerminal(request, thread?.hasTurns ? thread.id : undefined);
      return toTerminal(conversation);
    }
    const linked = await link.ensure();
    if (!linked.ok) return linked;
    const id = session && conversation.threadIds.terminal;
    if (session && (link.kind === "private" || link.plan().whyUnlinked)) return takeOver(session);
    const shown = inChat(conversation, (chat) => (id ? chat.show(id) : chat.ready()));
    // Neovim gets this call right after the one that enters the chat, so no key comes between them.
    if (session) await windows.conceal({ buf: session.buf });
    return shown;
  }

  async function threadOfChat(conversation: Conversation) {
    await lua.reveal({ conversation: conversation.id, how: { focus: false } });
    const chat = chats.of(conversation);
    return chat.inOrder(() => chat.ready());
  }

  return { inChat, inTerminal, switchView, threadOfChat };
}

export type ViewSwitch = ReturnType<typeof createViewSwitch>;
