import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";

/** One line or block of a placeholder's value. */
export const partSchema = luaClass("Part", {
  path: text.optional(),
  first: integer.optional(),
  last: integer.optional(),
  column: integer.optional(),
  text: text.optional(),
  code: text.optional(),
  language: text.optional(),
});
export type Part = z.infer<typeof partSchema>;

export const composeLua = luaModule("prompt.compose", { add: { takes: { root: text, text } } });
export const mentionLua = luaModule("prompt.mention", {
  before_mention: { takes: { path: text } },
});

export const wordTyped = luaEvent(
  "prompt.word_typed",
  z.strictObject({ ticket: integer, root: text, word: text }),
);
export const insertMenuLua = luaModule("prompt.insert_menu", {
  show: {
    takes: { ticket: integer, items: z.array(z.object({ word: text, info: text.optional() })) },
  },
});
