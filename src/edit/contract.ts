import * as z from "zod";
import { integer, luaClass, luaModule, luaRequest, text } from "../base/declare";
import { luaMap } from "../config/lua-values";
import { partSchema } from "../prompt/contract";

/** The lines to rewrite and what stands around them, as the buffer had them. */
const excerptSchema = luaClass("Excerpt", {
  first: integer,
  lines: z.array(text),
  before: z.array(text),
  after: z.array(text),
  selected: text.optional().describe("set if only a part of the lines was selected"),
  diagnostics: z.array(partSchema),
});
export type Excerpt = z.infer<typeof excerptSchema>;

const turnSchema = luaClass("EditTurn", { thread: text, turn: text });
export type EditTurn = z.infer<typeof turnSchema>;

export const editsLua = luaModule("edit.jobs", {
  /** False once the edit is cancelled or has its result. */
  is_open: { takes: { id: integer }, gives: z.boolean() },
  /** Notes the turn that works on the edit, and gives the one that an earlier host noted. */
  swap_turn: { takes: { id: integer, turn: turnSchema.optional() }, gives: turnSchema.optional() },
  /** Lands the result and settles the request in one step, so that no restart repeats it. */
  finish: { takes: { id: integer, lines: z.array(text) } },
});

export const requests = {
  edit: luaRequest("edit", {
    template: text,
    values: luaMap(z.array(partSchema)),
    excerpt: excerptSchema,
  }),
};
