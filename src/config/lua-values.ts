import * as z from "zod";

/** An empty Lua table could be a list or a map, and arrives as a list. */
export const emptyAsMap = (value: unknown): unknown =>
  Array.isArray(value) && value.length === 0 ? {} : value;

const emptyAsList = (value: unknown): unknown =>
  value?.constructor === Object && Object.keys(value).length === 0 ? [] : value;

/** A group of options, each with a default. */
export const section = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess((value) => emptyAsMap(value ?? {}), z.strictObject(shape));

export const luaMap = <Value extends z.ZodType>(value: Value) =>
  z.preprocess(emptyAsMap, z.record(z.string(), value));

export const luaList = <Item extends z.ZodType>(item: Item) =>
  z.preprocess(emptyAsList, z.array(item));

/** A function stays in Lua; lua/codex/config/init.lua sends this marker in its place. */
export const luaFunction = z
  .custom<{ lua_type: "function" }>(
    (value) => (value as { lua_type?: unknown } | undefined)?.lua_type === "function",
    "expected a function",
  )
  .meta({ luaType: "function" });
