import { Chat, type ChatParts } from "./chat";
import { chatGone } from "./contract";
import { defaultEfforts } from "./facts";
import { renderPlan } from "./render";
import { plain } from "./rows";
import { watchUsage } from "./usage";
import { watchWarnings } from "./warnings";

const DELTAS = [
  "item/agentMessage/delta",
  "item/plan/delta",
  "item/reasoning/summaryTextDelta",
  "item/commandExecution/outputDelta",
] as const;

/** Each project's chat, fed with the events of the thread that it shows. */
export function createChats(needs: Omit<ChatParts, "usage" | "warnings" | "defaultEffort">) {
  const { editor, link, store, follower } = needs;
  const byRoot = new Map<string, Chat>();
  const describeAll = () => byRoot.forEach((chat) => chat.describe());
  const [usage, defaultEffort] = [watchUsage(link, describeAll), defaultEfforts(link, describeAll)];
  const warnings = watchWarnings(link, store, () => byRoot.forEach((chat) => chat.showWarnings()));
  const parts = { ...needs, usage, warnings, defaultEffort };
  function showing(threadId: string): Chat | undefined {
    for (const chat of byRoot.values()) if (chat.thread?.id === threadId) return chat;
    return undefined;
  }

  store.on("item", (...event) => byRoot.forEach((chat) => chat.onItem(...event)));
  store.on("turnEnd", ({ id }, turn) => showing(id)?.writer.end(turn));
  store.on("turnEnd", ({ id, root }, turn) => byRoot.get(root)?.writer.agents.onTurnEnd(id, turn));
  store.on("change", (root) => byRoot.get(root)?.describe());
  store.on("change", (root) => byRoot.get(root)?.writer.redrawAgents());
  needs.summaries.onChange((root, turnId) => byRoot.get(root)?.writer.showRecorded([turnId]));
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
  link.on("disconnected", () => {
    for (const chat of [...byRoot.values()].filter(({ thread }) => thread)) {
      chat.note("The Codex app server went away. Your next message reconnects.", "CodexError");
    }
  });
  link.on("connected", () => {
    for (const chat of byRoot.values()) {
      const id = chat.thread?.hasTurns && chat.thread.id;
      if (id) void chat.inOrder(async () => chat.thread?.id === id && chat.show(id));
    }
  });
  editor.on(chatGone, (root) => {
    // The chat outlasts its buffers, so that messages on their way stay ahead of later ones.
    const chat = byRoot.get(root);
    if (!chat) return;
    chat.isBufferBehind = true;
    void chat.inOrder(() => {
      if (chat.isBufferBehind) chat.release();
      follower.letGo();
    });
  });

  return {
    showing,
    find: (root: string) => byRoot.get(root),
    of(root: string): Chat {
      const chat = byRoot.get(root) ?? new Chat(root, parts);
      byRoot.set(root, chat);
      return chat;
    },
  };
}

export type Chats = ReturnType<typeof createChats>;
