import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";

export const viewSchema = z.enum(["terminal", "chat"]).meta({ luaType: "codex.View" });
export type ViewName = z.infer<typeof viewSchema>;

const conversationSchema = z.strictObject({
  id: text,
  root: text,
  project: text,
  /** In seconds since the epoch. Turns that ended before this time are not reported. */
  since: integer,
});
export const conversationOpened = luaEvent("project.conversation_opened", conversationSchema);
export const conversationClosed = luaEvent("project.conversation_closed", text);

export const tokensSchema = luaClass("Tokens", { used: integer, window: integer.optional() });

/** What Neovim knows of a conversation without asking the host. */
const factsSchema = luaClass("Facts", {
  state: z
    .enum(["stopped", "starting", "idle", "working", "waiting"])
    .meta({ luaType: "codex.State" }),
  approval_ids: z.array(text).describe("the pending approvals, oldest first"),
  model: text.optional(),
  thread_id: text.optional(),
  thread_name: text.optional(),
  context: tokensSchema.optional(),
  worktree: text.optional().describe("where its terminal's thread works, if that is not its root"),
});
export type Facts = z.infer<typeof factsSchema>;

export const conversationsLua = luaModule("project.conversations", {
  set_facts: { takes: { id: text, facts: factsSchema } },
});
