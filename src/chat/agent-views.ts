// The window that shows a sub-agent's work, while it runs and afterwards. A conversation has one at
// a time. It only reads: the host subscribes to a running sub-agent in any case.
import { OK, type Outcome } from "../base/outcome";
import type { Editor } from "../editor/editor";
import type { Conversation, Conversations } from "../project/conversations";
import type { ItemEvent } from "../threads/thread";
import { agentLua } from "./contract";
import { DELTAS, ItemWriter, type WriterParts } from "./item-writer";
import { plain } from "./rows";
import { ownTurnsOf } from "./sub-agents";
import { packed, Transcript } from "./transcript";

interface View {
  threadId: string;
  writer: ItemWriter;
  /** Items that arrive while the history is being read, and that it may lack. */
  missed?: ItemEvent[];
}

export function createAgentViews(editor: Editor, conversations: Conversations, parts: WriterParts) {
  const { link, store } = parts;
  const lua = editor.module(agentLua);
  const views = conversations.newMap<View>((view) => view.writer.stop());
  const showing = (id: string) => [...views.values()].filter(({ threadId }) => threadId === id);

  store.on("item", (...event) => {
    const [thread, item, phase] = event;
    for (const { threadId, writer, missed } of views.values()) {
      if (thread.id !== threadId) writer.agents.onItem(thread.id, item);
      else if (missed) missed.push(event);
      else writer.item(item, phase);
    }
  });
  store.on("turnEnd", ({ id }, turn) => {
    for (const { threadId, writer } of views.values()) {
      if (id === threadId) writer.end(turn);
      else writer.agents.onTurnEnd(id, turn);
    }
  });
  for (const name of DELTAS) {
    link.events.on(name, ({ threadId, itemId, delta }) => {
      for (const { writer } of showing(threadId)) writer.delta(itemId, delta);
    });
  }

  async function fill(view: View, transcript: Transcript): Promise<void> {
    const { threadId, writer } = view;
    const running = [...(store.get(threadId)?.running.values() ?? [])];
    const history = await ownTurnsOf(link, threadId);
    const missed = view.missed ?? [];
    view.missed = undefined;
    if (!history.ok) return transcript.put("problem", plain(history.reason, "CodexError"));
    const [latest, ...older] = history.value;
    writer.history(older.toReversed());
    const isOver = new Set(history.value.flatMap(({ items }) => items.map(({ id }) => id)));
    if (latest) writer.replay(latest, () => true);
    for (const item of running) if (!isOver.has(item.id)) writer.item(item, "started");
    for (const [, item, phase] of missed) if (!isOver.has(item.id)) writer.item(item, phase);
    if (latest && latest.status !== "inProgress") writer.end(latest);
  }

  return async function showAgent(
    conversation: Conversation,
    agent: { threadId: string; name: string },
  ): Promise<Outcome> {
    const linked = await link.ensure();
    if (!linked.ok) return linked;
    const title = `Agent ${agent.name}`.trimEnd();
    const buf = await lua.open({ conversation: conversation.id, title });
    const transcript = new Transcript(async (edits, isRushing) => {
      const isOpen = await lua.edit({ buf, edits: edits.map(packed), is_rushing: isRushing });
      if (isOpen) return;
      writer.stop();
      if (views.get(conversation)?.writer === writer) views.delete(conversation);
    });
    transcript.reset({ text: title, style: "CodexMuted" });
    const writer: ItemWriter = new ItemWriter(conversation.root, transcript, parts, "agent");
    const view = { threadId: agent.threadId, writer, missed: [] };
    views.get(conversation)?.writer.stop();
    views.set(conversation, view);
    await fill(view, transcript);
    return OK;
  };
}
