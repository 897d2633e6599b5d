import type { Editor } from "../editor/editor";
import type { Conversation, Conversations } from "../project/conversations";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Approval, Approvals } from "./approvals";
import { cardOf, linesOf, type Line } from "./card";
import { inChatLua, requests } from "./contract";

export type ChatOf = (
  conversation: Conversation,
) => { thread?: Thread; showApproval(rows: Line[], itemId?: string): void } | undefined;

/**
 * Shows the first approval of each chat's thread at the end of its transcript. Returns a function
 * that tells whether an open chat is showing a given approval.
 */
export function showInChats(parts: {
  editor: Editor;
  conversations: Conversations;
  approvals: Approvals;
  store: ThreadStore;
  chatOf: ChatOf;
  /** A chat shows another approval, or none, as when it has moved to another thread. */
  onChange(): void;
}) {
  const { approvals, store, chatOf } = parts;
  const lua = parts.editor.module(inChatLua);
  const shown = new WeakMap<Conversation, { approval?: Approval; others: number }>();
  // A host that crashed may have left an approval's keys mapped in a chat.
  void lua.clear({});

  function update(conversation: Conversation) {
    const chat = chatOf(conversation);
    if (!chat) return;
    const isHere = ({ thread }: Approval) => !thread || store.topOf(thread).id === chat.thread?.id;
    const [approval, ...others] = approvals.of(conversation).filter(isHere);
    const last = shown.get(conversation);
    if (last?.approval === approval && (last?.others ?? 0) === others.length) return;
    shown.set(conversation, { approval, others: others.length });
    parts.onChange();
    const lines = approval ? linesOf(approval, others.length) : [];
    const action = { request: requests.open.name, args: { id: approval?.id ?? "" } };
    chat.showApproval(
      lines.map((line) => ({ ...line, action })),
      approval?.prompt.itemId,
    );
    if (!approval) return void lua.clear({ conversation: conversation.id });
    const { id, choices } = cardOf(approval);
    const inChat = {
      id,
      conversation: conversation.id,
      choices,
      rows: lines.map(({ text }) => text),
      has_more: others.length > 0,
    };
    void lua.show({ approval: inChat });
  }
  approvals.on("change", update);
  store.on("change", (root) => parts.conversations.inWorkspace(root).forEach(update));

  return async ({ conversation, id }: Approval): Promise<boolean> =>
    shown.get(conversation)?.approval?.id === id && lua.is_open({ conversation: conversation.id });
}
