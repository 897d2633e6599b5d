import type { Outcome } from "../base/outcome";
import type { Conversation, Conversations } from "../project/conversations";
import { createAgentViews } from "./agent-views";
import { Chat, type ChatParts } from "./chat";
import { chatGone } from "./contract";
import { defaultEfforts } from "./facts";
import { DELTAS } from "./item-writer";
import { renderPlan } from "./render";
import { plain } from "./rows";
import { watchUsage } from "./usage";
import { watchWarnings } from "./warnings";

const REVERTED = "The thread went back to an earlier prompt. That did not change any file.";

/** Each conversation's chat, fed with the events of the thread that it shows. */
export function createChats(
  needs: Omit<ChatParts, "usage" | "warnings" | "defaultEffort"> & { conversations: Conversations },
) {
  const { editor, link, store, follower } = needs;
  const chats = needs.conversations.newMap<Chat>((chat) => chat.release());
  const describeAll = () => chats.forEach((chat) => chat.describe());
  const usage = watchUsage(link, needs.login, describeAll);
  const defaultEffort = defaultEfforts(link, describeAll);
  const warnings = watchWarnings(link, store, () => chats.forEach((chat) => chat.showWarnings()));
  const parts: ChatParts = {
    editor,
    link,
    store,
    follower,
    login: needs.login,
    opener: needs.opener,
    saved: needs.saved,
    summaries: needs.summaries,
    usage,
    warnings,
    defaultEffort,
  };
  function showing(threadId: string): Chat | undefined {
    for (const chat of chats.values()) if (chat.thread?.id === threadId) return chat;
    return undefined;
  }

  store.on("item", (...event) => chats.forEach((chat) => chat.onItem(...event)));
  store.on("turnStart", ({ id, turnId }) => showing(id)?.writer.begin(turnId));
  store.on("turnEnd", ({ id }, turn) => showing(id)?.writer.end(turn));
  const chatsIn = (root: string) => [...chats.values()].filter((chat) => chat.root === root);
  store.on("turnEnd", ({ id, root }, turn) => {
    for (const chat of chatsIn(root)) chat.writer.agents.onTurnEnd(id, turn);
  });
  store.on("change", (root) => {
    for (const chat of chatsIn(root)) {
      chat.describe();
      chat.showGoal();
      chat.writer.redrawAgents();
    }
  });
  needs.summaries.onChange((turnId) => {
    for (const chat of chats.values()) chat.writer.showRecorded([turnId]);
  });
  for (const name of DELTAS) {
    link.events.on(name, ({ threadId, itemId, delta }) =>
      showing(threadId)?.writer.delta(itemId, delta),
    );
  }
  link.events.on("turn/plan/updated", (update) => {
    showing(update.threadId)?.transcript.put(`plan:${update.turnId}`, renderPlan(update));
  });
  link.events.on("error", ({ threadId, error, willRetry }) => {
    const key = `retry:${store.get(threadId)?.turnId}`;
    if (willRetry) showing(threadId)?.transcript.put(key, plain(error.message, "CodexMuted"));
  });
  /** Has the chat that shows the thread open it, or another, and then says why. */
  function reopen(threadId: string, why: string, open: (chat: Chat) => Promise<Outcome>): void {
    const chat = showing(threadId);
    void chat?.inOrder(async () => {
      if (chat.thread?.id !== threadId) return;
      const opened = await open(chat);
      if (opened.ok) chat.note(why);
      else chat.note(`${why} ${opened.reason}`, "CodexError");
    });
  }
  // Codex unloads a thread to revert it, so the store has a new one by now and `show` reads it anew.
  link.events.on("thread/reverted", ({ threadId }) =>
    reopen(threadId, REVERTED, (chat) => chat.show(threadId)),
  );
  for (const fate of ["deleted", "archived"] as const) {
    link.events.on(`thread/${fate}`, ({ threadId }) =>
      reopen(threadId, `The thread that was here has been ${fate}.`, (chat) => chat.startNew()),
    );
  }
  link.on("disconnected", () => {
    for (const chat of [...chats.values()].filter(({ thread }) => thread)) {
      chat.note("The Codex app server went away. Your next message reconnects.", "CodexError");
    }
  });
  link.on("connected", () => {
    for (const chat of chats.values()) {
      const id = chat.thread?.hasTurns && chat.thread.id;
      if (id) void chat.inOrder(async () => chat.thread?.id === id && chat.show(id));
    }
  });
  needs.login.on("change", ({ isLoggedIn }) => {
    for (const chat of chats.values()) {
      if (!isLoggedIn) chat.note("You have been logged out of Codex. :CodexLogin logs you in.");
      // A chat that was opened before the login has no thread yet.
      else if (!chat.thread) void chat.inOrder(async () => chat.isBufferBehind || chat.ready());
    }
  });

  editor.on(chatGone, (id) => {
    // The Chat object outlasts its buffers, so that messages on their way stay ahead of later ones.
    const conversation = needs.conversations.get(id);
    const chat = conversation && chats.get(conversation);
    if (!chat) return;
    chat.isBufferBehind = true;
    chat.setIde(false);
    void chat.inOrder(() => {
      if (chat.isBufferBehind) chat.release();
      follower.letGo();
    });
  });

  return {
    showing,
    showAgent: createAgentViews(editor, needs.conversations, parts),
    find: (conversation: Conversation) => chats.get(conversation),
    of(conversation: Conversation): Chat {
      const chat = chats.get(conversation) ?? new Chat(conversation, parts);
      if (!conversation.isClosed) chats.set(conversation, chat);
      return chat;
    },
  };
}

export type Chats = ReturnType<typeof createChats>;
