import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, luaRequest, text } from "../base/declare";
import { fileViewSchema } from "../editor/contract";

const choices = z.array(z.object({ key: text, label: text }));

const approval = luaClass("Approval", {
  id: text,
  conversation: text,
  title: text,
  lines: z.array(text),
  choices,
  files: z.array(fileViewSchema).optional(),
});
export type Card = z.infer<typeof approval>;

const reply = { thread_id: text, key: text, message: text };

export const approvalsLua = luaModule("approvals", {
  /** The approvals have changed, and this many are pending. */
  set_count: { takes: { count: integer } },
  /** Shows the card without entering it. */
  offer: { takes: { approval } },
  open: { takes: { approval } },
  /** Closes the card unless the user has opened it. */
  withdraw: {},
  close: { takes: { id: text.optional() } },
  /** Has Neovim hold an answer as a pending request, so that `text` is kept if it is not delivered. */
  reply: { takes: { conversation: text, reply: luaClass("Reply", reply), text } },
});

const chatApproval = luaClass("ChatApproval", {
  id: text,
  conversation: text,
  choices,
  rows: z.array(text).describe("the last lines of the transcript, once it shows the approval"),
  has_more: z.boolean(),
});

export const inChatLua = luaModule("approvals.in_chat", {
  show: { takes: { approval: chatApproval } },
  /**
   * Removes the approval's keys from the conversation's chat, or from every chat if none is named.
   */
  clear: { takes: { conversation: text.optional() } },
  is_open: { takes: { conversation: text }, gives: z.boolean() },
});

/** While an approval is pending: a terminal, chat or board came into view or left it. */
export const viewsChanged = luaEvent("approvals.views_changed", z.boolean());

export const requests = {
  open: luaRequest("approvals", { id: text.optional() }),
  /** `choice` is a role such as "accept", or a position among the choices, counted from 1. */
  answer: luaRequest("answer", { choice: z.union([text, z.number()]), id: text.optional() }),
  reply: luaRequest("reply", reply),
};
