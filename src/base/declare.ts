// How a room's contract.ts declares what crosses between the host and Lua.
import * as z from "zod";

export interface Call {
  /** The Lua function's parameters, in order. */
  takes?: z.ZodRawShape;
  gives?: z.ZodType;
}

/** Functions of the Lua module `codex.<name>` that the host calls. */
export interface LuaModule<Calls extends Record<string, Call> = Record<string, Call>> {
  kind: "module";
  name: string;
  calls: Calls;
}

/** What Lua tells the host with `channel.notify(name, payload)`. It is not answered. */
export interface LuaEvent<Payload extends z.ZodType = z.ZodType> {
  kind: "event";
  name: string;
  payload: Payload;
}

/** What Lua asks with `request.post(name, args)`. Neovim holds it until the host settles it. */
export interface LuaRequest<Args extends z.ZodRawShape = z.ZodRawShape> {
  kind: "request";
  name: string;
  args: Args;
}

export type Declaration = LuaModule | LuaEvent | LuaRequest;

export const luaModule = <Calls extends Record<string, Call>>(
  name: string,
  calls: Calls,
): LuaModule<Calls> => ({ kind: "module", name, calls });

export const luaEvent = <Payload extends z.ZodType>(
  name: string,
  payload: Payload,
): LuaEvent<Payload> => ({ kind: "event", name, payload });

export const luaRequest = <Args extends z.ZodRawShape>(
  name: string,
  args: Args,
): LuaRequest<Args> => ({ kind: "request", name, args });

/** A table that Lua's annotations know as `codex.<name>`. */
export const luaClass = <Shape extends z.ZodRawShape>(name: string, shape: Shape) =>
  z.strictObject(shape).meta({ luaClass: `codex.${name}` });

export const text = z.string();
export const integer = z.int();
export const flag = (fallback: boolean) => z.boolean().default(fallback);

/**
 * The message for a value that breaks the contract. A user sees it only if the plugin was updated
 * while Neovim was running.
 */
export function disagreement(name: string, { issues: [issue] }: z.ZodError): string {
  const place = [name, ...(issue?.path ?? [])].join(".");
  return `codex.nvim's Lua and host disagree about ${place}: ${issue?.message}. Restart Neovim.`;
}
