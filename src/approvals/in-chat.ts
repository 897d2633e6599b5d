import type { Editor } from "../editor/editor";
import type { ThreadStore } from "../threads/store";
import type { Thread } from "../threads/thread";
import type { Approval, Approvals } from "./approvals";
import { cardOf, linesOf, type Line } from "./card";
import { inChatLua, requests } from "./contract";

export type ChatOf = (
  root: string,
) => { thread?: Thread; showRequest(rows: Line[], itemId?: string): void } | undefined;

/** Keeps the first request of a chat's thread at the end of its transcript. Gives whether one is on screen so. */
export function showInChats(parts: {
  editor: Editor;
  approvals: Approvals;
  store: ThreadStore;
  chatOf: ChatOf;
}) {
  const { approvals, store, chatOf } = parts;
  const lua = parts.editor.module(inChatLua);
  const shown = new Map<string, { approval?: Approval; others: number }>();
  // A host that crashed may have left keys behind.
  void lua.clear({});

  function update(root: string) {
    const chat = chatOf(root);
    if (!chat) return;
    const isHere = ({ thread }: Approval) => !thread || store.topOf(thread).id === chat.thread?.id;
    const [approval, ...others] = approvals.of(root).filter(isHere);
    const last = shown.get(root);
    if (last?.approval === approval && (last?.others ?? 0) === others.length) return;
    shown.set(root, { approval, others: others.length });
    const lines = approval ? linesOf(approval, others.length) : [];
    const action = { request: requests.open.name, args: { id: approval?.id ?? "" } };
    chat.showRequest(
      lines.map((line) => ({ ...line, action })),
      approval?.prompt.itemId,
    );
    if (!approval) return void lua.clear({ root });
    const { id, choices } = cardOf(approval);
    const request = {
      id,
      root,
      choices,
      rows: lines.map(({ text }) => text),
      has_more: others.length > 0,
    };
    void lua.show({ request });
  }
  approvals.on("change", update);
  store.on("change", update);

  return async ({ root, id }: Approval): Promise<boolean> =>
    shown.get(root)?.approval?.id === id && lua.is_open({ root });
}
