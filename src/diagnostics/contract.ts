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

const written = luaClass("WrittenFile", {
  path: text,
  kind: z.enum(["created", "changed", "deleted"]),
});
export type WrittenFile = z.infer<typeof written>;

const span = luaClass("LineSpan", { first: integer.describe("from 1"), last: integer });
export type LineSpan = z.infer<typeof span>;

const checked = luaClass("CheckedFile", {
  path: text,
  spans: z.array(span).describe("where it changed, for finding its callers"),
});
export type CheckedFile = z.infer<typeof checked>;

const reference = luaClass("Reference", { path: text, line: integer });
export type Reference = z.infer<typeof reference>;

export const earlierLua = luaModule("diagnostics.earlier", {
  prepare: { takes: { root: text }, gives: z.boolean() },
  lists: { takes: { root: text, since: z.number() }, gives: z.array(list).optional() },
});

export const writesLua = luaModule("diagnostics.writes", {
  announce: { takes: { files: z.array(written), told: z.array(text) } },
});

export const checkLua = luaModule("diagnostics.check", {
  open_ahead: { takes: { paths: z.array(text) } },
  start: {
    takes: { thread_id: text, id: integer, root: text, files: z.array(checked), since: z.number() },
  },
  add_callers: { takes: { thread_id: text, id: integer, paths: z.array(text) } },
});

export const errorsListed = luaEvent(
  "diagnostics.listed",
  z.strictObject({
    thread_id: text,
    id: integer,
    list,
    before: list.optional().describe("for a file that is not open, its list before the change"),
    is_more_due: z.boolean().describe("whether other lists of the check are sure to follow"),
  }),
);

export const linesReferred = luaEvent(
  "diagnostics.referred",
  z.strictObject({ thread_id: text, id: integer, references: z.array(reference) }),
);
