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

/** A stretch of a prompt: either plain `text`, or a `placeholder` with the `parts` of its value. */
const pieceSchema = luaClass("Piece", {
  text: text.optional(),
  placeholder: text.optional(),
  parts: z.array(partSchema).optional(),
});
export type Piece = z.infer<typeof pieceSchema>;

/** A prompt, as Lua's `ask.values_of` cuts it up. `expand` makes text of it. */
export const piecesSchema = z.array(pieceSchema);

export const composeLua = luaModule("prompt.compose", {
  add: { takes: { conversation: text, text } },
});
export const mentionLua = luaModule("prompt.mention", {
  before_mention: { takes: { path: text } },
});

export const gitLua = luaModule("prompt.git", {
  /** Gives the reason if there is no diff to show. */
  open_diff: { takes: { root: text }, gives: text.optional() },
});

export const wordTyped = luaEvent(
  "prompt.word_typed",
  z.strictObject({ ticket: integer, root: text, trigger: text, query: text }),
);
const match = luaClass("Match", {
  word: text,
  kind: z.enum(["file", "folder", "skill", "command", "placeholder"]),
  summary: text.optional(),
  info: text.optional(),
});
export type Match = z.infer<typeof match>;
export const matchesLua = luaModule("prompt.completion.matches", {
  receive: { takes: { ticket: integer, matches: z.array(match) } },
});

const place = z.object({ line: z.int(), column: z.int() });

/** What `/ide` uses of `codex.editor.state`. */
export const openFilesSchema = z.object({
  files: z.array(z.object({ path: text })),
  active: z
    .object({
      path: text,
      cursor: place,
      selection: z.object({ text, first: place, last: place, is_cut: z.boolean() }).optional(),
    })
    .optional(),
});
export type OpenFiles = z.infer<typeof openFilesSchema>;
