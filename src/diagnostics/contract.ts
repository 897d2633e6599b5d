import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, text } from "../base/declare";

const error = luaClass("ServerError", {
  line: integer,
  column: integer,
  message: text,
  code: text,
  text: text.describe("the start of its line"),
  twins: integer.describe("how many lines of the file read the same"),
});
export type ServerError = z.infer<typeof error>;

/** One server's errors in one file. */
const list = luaClass("ErrorList", {
  path: text,
  server: text,
  errors: z.array(error),
  edits: text.describe("differs once the user has edited a file of this server"),
  is_partial: z
    .boolean()
    .optional()
    .describe("whether it lacks errors that may be of the old text"),
  is_settled: z.boolean().describe("whether the server has caught up with those edits"),
});
export type ErrorList = z.infer<typeof list>;

const changed = luaClass("ChangedFile", {
  path: text,
  kind: z.enum(["created", "changed", "deleted"]),
});
export type ChangedFile = z.infer<typeof changed>;

export const earlierLua = luaModule("diagnostics.earlier", {
  prepare: { takes: { root: text }, gives: z.boolean() },
  lists: { takes: { root: text }, gives: z.array(list).optional() },
});

export const checkLua = luaModule("diagnostics.check", {
  open_ahead: { takes: { paths: z.array(text) } },
  start: { takes: { thread_id: text, id: integer, root: text, files: z.array(changed) } },
});

/** Whether other lists of the check follow. A server that pushes may always send one. */
const more = z.enum(["yes", "perhaps", "no"]);
export type More = z.infer<typeof more>;

export const errorsListed = luaEvent(
  "diagnostics.listed",
  z.strictObject({ thread_id: text, id: integer, list, more }),
);
