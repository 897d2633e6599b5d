import * as z from "zod";
import { integer, luaClass, luaEvent, luaModule, luaRequest, text } from "../base/declare";

const placeSchema = luaClass("ToolPlace", {
  path: text.describe("real and absolute"),
  line: integer.describe("from 1"),
  offset: integer.describe("from 0, in the units of `encoding`"),
  encoding: text,
  source: text.optional().describe("the line, if its file is loaded and in the project"),
  label: text.optional(),
});
export type Place = z.infer<typeof placeSchema>;

const placesSchema = luaClass("ToolPlaces", {
  first: z.array(placeSchema),
  total: integer,
  outside: integer.describe("left out, since they are not in the project"),
});
export type Places = z.infer<typeof placesSchema>;

const querySchema = luaClass("ToolQuery", {
  tool: z.enum(["diagnostics", "definition", "references", "hover", "symbols"]),
  root: text,
  path: text.optional(),
  folder: text.optional().describe("for diagnostics, in place of a path"),
  line: integer.optional(),
  name: text.optional(),
  wait_ms: integer,
});
export type Query = z.infer<typeof querySchema>;

const serverSchema = luaClass("ToolServer", {
  name: text,
  hears_saves: z.boolean().describe("whether it has asked to be told of saves"),
  is_silent: z.boolean().optional().describe("whether it has given no list since the last change"),
});
export type Server = z.infer<typeof serverSchema>;

const findingsSchema = luaClass("ToolFindings", {
  problem: z.enum(["no_server", "no_symbol", "slow", "failed"]).optional(),
  detail: text.optional(),
  line: integer.optional().describe("where the symbol was found"),
  places: placesSchema.optional(),
  hover: text.optional(),
  servers: z.array(serverSchema).optional().describe("for diagnostics, where they come from"),
});
export type Findings = z.infer<typeof findingsSchema>;

export const toolAnswered = luaEvent(
  "tools.answered",
  z.strictObject({ id: text, findings: findingsSchema }),
);

const cursor = z.object({ line: integer, column: integer });
const stateSchema = z
  .object({
    files: z.array(z.object({ path: text, unsaved: z.boolean() })),
    has_more_files: z.boolean(),
    active: z
      .object({
        path: text,
        cursor,
        selection: z.object({ text, first: cursor, last: cursor, is_cut: z.boolean() }).optional(),
      })
      .optional(),
  })
  .meta({ luaClass: "codex.ToolState" });
export type State = z.infer<typeof stateSchema>;

const bufferSchema = luaClass("ToolBuffer", {
  lines: z.array(text),
  total: integer,
  unsaved: z.boolean(),
  is_line_cut: z.boolean(),
});
export type BufferText = z.infer<typeof bufferSchema>;

export const toolsLua = luaModule("tools", {
  ask: { takes: { id: text, query: querySchema } },
  state: { takes: { root: text }, gives: stateSchema },
  quickfix: { takes: { root: text }, gives: placesSchema },
  read: { takes: { path: text, from: integer }, gives: bufferSchema.optional() },
});

export const toolsStatusLua = luaModule("tools.status", {
  set: { takes: { socket: text.optional(), problem: text.optional() } },
});

export const requests = { tools: luaRequest("tools", { setting: text.optional() }) };
