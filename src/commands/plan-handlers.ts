// :CodexPlan in the chat. The terminal toggles Plan mode with a key; see `togglePlan`.
import type { Chats } from "../chat/chats";
import { chatLua } from "../chat/contract";
import type { Editor } from "../editor/editor";
import { handle, type Handler } from "../host/request";
import type { Modes } from "../threads/mode";
import { requests } from "./contract";

export function createPlanHandlers(parts: {
  editor: Editor;
  chats: Chats;
  modes: Modes;
}): Handler[] {
  const lua = parts.editor.module(chatLua);
  return [
    handle(requests.plan, async ({ on }, { conversation }) => {
      const chat = parts.chats.of(conversation);
      void lua.reveal({ conversation: conversation.id, how: { focus: false } });
      // Run in order with the chat's messages, so that the next one is sent in the new mode.
      return chat.inOrder(async () => {
        const ready = await chat.ready();
        if (!ready.ok) return ready;
        const thread = ready.value;
        const isOn = on ?? thread.mode !== "plan";
        const set = await parts.modes.set(thread, isOn ? "plan" : "default");
        const when = thread.turnId ? " from the next turn" : "";
        if (set.ok) chat.note(`Plan mode is ${isOn ? "on" : "off"}${when}.`);
        return set;
      });
    }),
  ];
}
