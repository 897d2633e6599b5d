import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";

export const viewSchema = z.enum(["terminal", "chat"]).meta({ luaType: "codex.View" });

/** Turns from before `since`, in seconds, are not news. */
export const projectUsed = luaEvent("project.used", z.strictObject({ root: text, since: integer }));

export const tokensSchema = luaClass("Tokens", { used: integer, window: integer.optional() });

/** What Neovim knows of a project without asking. */
const factsSchema = luaClass("Facts", {
  state: z
    .enum(["stopped", "starting", "idle", "working", "waiting"])
    .meta({ luaType: "codex.State" }),
  requests: z.array(text).describe("ids of the pending approvals, oldest first"),
  model: text.optional(),
  thread_id: text.optional(),
  thread_name: text.optional(),
  context: tokensSchema.optional(),
});
export type Facts = z.infer<typeof factsSchema>;

export const factsLua = luaModule("project.facts", {
  update: { takes: { root: text, facts: factsSchema } },
});
