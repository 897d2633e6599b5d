import { attach } from "neovim";
import { EventEmitter } from "node:events";
import type { Editor, Remote } from "./editor";

const CALL_LUA = "return require('codex.rpc')(...)";

/** msgpack's nil becomes `vim.NIL`, which is true in Lua, so absent fields are left out. */
function withoutNil(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNil);
  if (value?.constructor !== Object) return value;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined && field !== null);
  return Object.fromEntries(fields.map(([name, field]) => [name, withoutNil(field)]));
}

export function connectNeovim(channel: {
  reader: NodeJS.ReadableStream;
  writer: NodeJS.WritableStream;
  onDisconnect: () => void;
}): Editor {
  const quiet = () => logger;
  const logger = { level: "error", debug: quiet, info: quiet, warn: quiet, error: quiet };
  const options = { logger } as unknown as Parameters<typeof attach>[0]["options"];
  const nvim = attach({ reader: channel.reader, writer: channel.writer, options });
  nvim.on("disconnect", channel.onDisconnect);
  const events = new EventEmitter();
  nvim.on("notification", (name: string, [payload]: unknown[]) => events.emit(name, payload));

  return {
    module: <Module>(module: string) =>
      new Proxy({} as Remote<Module>, {
        get:
          (_, name) =>
          async (...args: unknown[]) => {
            const given = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
            const call = [module, name, withoutNil(given)];
            return (
              ((await nvim.request("nvim_exec_lua", [CALL_LUA, call])) as unknown) ?? undefined
            );
          },
      }),
    on: (event, schema, handle) =>
      void events.on(event, (payload) => handle(schema.parse(payload))),
    async defineCommand({ name, replacement, attributes }) {
      await nvim.request("nvim_create_user_command", [name, replacement, withoutNil(attributes)]);
    },
  };
}
