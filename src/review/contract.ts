import * as z from "zod";
import { flag, integer, luaClass, luaModule, luaRequest, text } from "../base/declare";
import { quickfixEntrySchema } from "../editor/contract";

const finding = luaClass("Finding", {
  path: text,
  first: integer,
  last: integer,
  title: text,
  text,
  severity: z.enum(["ERROR", "WARN"]),
});

export const reviewLua = luaModule("review", {
  /** An entry's `user_data` is its place among the findings. */
  show: {
    takes: { root: text, findings: z.array(finding), entries: z.array(quickfixEntrySchema) },
  },
});

export const requests = {
  review: luaRequest("review", { text: text.optional(), apart: flag(false) }),
};
