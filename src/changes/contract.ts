import * as z from "zod";
import { flag, integer, luaClass, luaModule, luaRequest, text } from "../base/declare";
import { fileViewSchema, quickfixEntrySchema } from "../editor/contract";

const listing = luaClass("Listing", {
  root: text,
  files: z.array(fileViewSchema),
  reverted: z.array(text).describe("the names of its files that are as they were before it"),
  entries: z.array(quickfixEntrySchema),
});
export type Listing = z.infer<typeof listing>;

export const changesLua = luaModule("changes", {
  show: { takes: { listing, options: z.object({ open: z.boolean(), path: text.optional() }) } },
  refresh: { takes: { listing } },
});

const savedSide = luaClass("SavedSide", { base64: text, mode: integer });

/** A side is absent where there was no file. Times are as by `Date.now()`. */
const save = luaClass("Save", {
  path: text,
  began: integer,
  at: integer,
  before: savedSide.optional(),
  after: savedSide.optional(),
  is_too_large: z.boolean().optional(),
});
export type Save = z.infer<typeof save>;

export const savesLua = luaModule("changes.saves", {
  watch: {},
  hold_since: { takes: { time: integer.optional() } },
  since: { takes: { time: integer }, gives: z.array(save) },
});

export const requests = {
  changes: luaRequest("changes", {
    only_list: flag(false),
    turn_id: text.optional(),
    path: text.optional(),
  }),
  undo: luaRequest("undo", {}),
  redo: luaRequest("redo", {}),
  refresh: luaRequest("changes_refresh", {}),
};
