import { NeovimClient } from "neovim";
import { EventEmitter } from "node:events";
import type * as z from "zod";
import { disagreement, type Call, type LuaModule } from "../base/declare";
import { logLua } from "./contract";
import type { Editor, Remote } from "./editor";

const CALL_LUA = "return require('codex.editor.call')(...)";

/** msgpack's nil becomes `vim.NIL`, which is true in Lua, so absent fields are left out. */
function forLua(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(forLua);
  if (value?.constructor !== Object) return value;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined && field !== null);
  return Object.fromEntries(fields.map(([name, field]) => [name, forLua(field)]));
}

/** Skips the description of Neovim's API, which nothing reads and which takes 20 ms to decode. */
class Client extends NeovimClient {
  override requestApi() {
    return Promise.resolve([1]);
  }
}

export function connectNeovim(channel: {
  reader: NodeJS.ReadableStream;
  writer: NodeJS.WritableStream;
  onDisconnect: () => void;
}): Editor {
  const quiet = () => logger;
  const logger = { level: "error", debug: quiet, info: quiet, warn: quiet, error: quiet };
  const nvim = new Client({ logger } as unknown as ConstructorParameters<typeof NeovimClient>[0]);
  nvim.attach(channel);
  nvim.on("disconnect", channel.onDisconnect);
  const events = new EventEmitter();
  nvim.on("notification", (name: string, [payload]: unknown[]) => events.emit(name, payload));

  function checked<Schema extends z.ZodType>(name: string, schema: Schema, value: unknown) {
    const parsed = schema.safeParse(value);
    if (parsed.success) return parsed.data;
    const message = disagreement(name, parsed.error);
    void remote(logLua).notify({ level: "error", message });
    throw new Error(message);
  }

  function remote<Calls extends Record<string, Call>>({ name: module, calls }: LuaModule<Calls>) {
    const functions = Object.entries(calls).map(([name, { takes = {}, gives }]) => {
      async function call(args: Record<string, unknown> = {}) {
        const all = Object.keys(takes).map((parameter) => args[parameter]);
        const given = forLua(all.slice(0, all.findLastIndex((arg) => arg !== undefined) + 1));
        const result: unknown = await nvim.request("nvim_exec_lua", [
          CALL_LUA,
          [module, name, given],
        ]);
        return gives && checked(`codex.${module}.${name}`, gives, result ?? undefined);
      }
      return [name, call];
    });
    return Object.fromEntries(functions) as Remote<Calls>;
  }

  return {
    module: remote,
    on: ({ name, payload }, handle) =>
      void events.on(name, (value) => handle(checked(name, payload, value ?? undefined))),
  };
}
