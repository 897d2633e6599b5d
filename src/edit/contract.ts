import * as z from "zod";
import { integer, luaClass, luaModule, luaRequest, text } from "../base/declare";
import { partSchema, piecesSchema } from "../prompt/contract";

/** The lines to rewrite and what stands around them, as the buffer had them. */
const excerptSchema = luaClass("Excerpt", {
  first: integer,
  lines: z.array(text),
  top: z.array(text).describe("the start of the buffer, as far as `before` lacks it"),
  before: z.array(text),
  after: z.array(text),
  selected: text.optional().describe("set if only a part of the lines was selected"),
  diagnostics: z.array(partSchema),
});
export type Excerpt = z.infer<typeof excerptSchema>;

/** What led to the pending result that an edit is asked for on. */
const earlierSchema = luaClass("EarlierEdits", {
  original: z.array(text).describe("the lines before the first instruction"),
  instructions: z.array(piecesSchema).describe("oldest first"),
});
export type EarlierEdits = z.infer<typeof earlierSchema>;

const otherChangeSchema = luaClass("OtherChange", {
  old: z.array(text).describe("none to insert at the top of the buffer"),
  new: z.array(text),
});
export type OtherChange = z.infer<typeof otherChangeSchema>;

const replySchema = luaClass("EditReply", {
  lines: z.array(text).describe("none to delete the lines"),
  others: z.array(otherChangeSchema),
});
export type EditReply = z.infer<typeof replySchema>;

const turnSchema = luaClass("EditTurn", { thread: text, turn: text });
export type EditTurn = z.infer<typeof turnSchema>;

export const editsLua = luaModule("edit.jobs", {
  is_running: { takes: { root: text }, gives: z.boolean() },
  /** False once the edit is cancelled or has its result. */
  is_open: { takes: { id: integer }, gives: z.boolean() },
  /**
   * Stores the turn that works on the edit, and returns the one stored before, which may be an
   * earlier host's.
   */
  swap_turn: { takes: { id: integer, turn: turnSchema.optional() }, gives: turnSchema.optional() },
  /**
   * Applies the result and settles the request in one step, so that a restarted host cannot apply
   * it twice.
   */
  finish: { takes: { id: integer, reply: replySchema } },
});

/** Times are as by `Date.now()`. A buffer with no file has no path. */
const landedSchema = luaClass("LandedEdit", {
  id: integer,
  path: text.optional(),
  at: integer,
  undone_at: integer.optional(),
});

/**
 * The buffer's text in base64: before and after the edit (or its latest undo or redo), and now,
 * when its changedtick is `tick`.
 */
const textsSchema = luaClass("EditTexts", { before: text, after: text, now: text, tick: integer });

const reversedSchema = luaClass("EditReversed", {
  refusal: text.optional().describe("set if nothing was changed"),
  is_unsaved: z.boolean().optional(),
  why_unsaved: text.optional().describe("set if a write failed"),
});

export const historyLua = luaModule("edit.history", {
  /** Oldest first. */
  list: { takes: { root: text }, gives: z.array(landedSchema) },
  forget: { takes: { id: integer } },
  /** Gives nil if both the buffer and its file are gone. */
  read: { takes: { id: integer }, gives: textsSchema.optional() },
  /** Gives the buffer this text as the edit's undo, or as its redo if the edit is undone. */
  reverse: { takes: { id: integer, tick: integer, base64: text }, gives: reversedSchema },
});

export const requests = {
  edit: luaRequest("edit", {
    pieces: piecesSchema,
    excerpt: excerptSchema,
    earlier: earlierSchema.optional(),
  }),
};
