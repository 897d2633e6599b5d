import * as z from "zod";
import { flag, integer, luaClass, luaModule, luaRequest, text } from "../base/declare";
import { fileViewSchema, quickfixEntrySchema } from "../editor/contract";

const listing = luaClass("Listing", {
  root: text,
  files: z.array(fileViewSchema),
  entries: z.array(quickfixEntrySchema),
});
export type Listing = z.infer<typeof listing>;

export const changesLua = luaModule("changes", {
  show: { takes: { listing, options: z.object({ open: z.boolean() }) } },
  refresh: { takes: { listing } },
});

export const requests = {
  changes: luaRequest("changes", { only_list: flag(false) }),
  undo: luaRequest("undo", {}),
  undoHunk: luaRequest("undo_hunk", {
    path: text,
    version: text,
    side: z.enum(["before", "after"]),
    line: integer,
  }),
};
