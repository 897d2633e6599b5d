import type * as z from "zod";

/** A Lua module as the host sees it: the same functions, each one RPC call. */
export type Remote<Module> = {
  [Name in keyof Module]: Module[Name] extends (...args: infer Args) => infer Value
    ? (...args: Args) => Promise<Value>
    : never;
};

export interface CommandDefinition {
  name: string;
  replacement: string;
  attributes: Record<string, string | boolean | undefined>;
}

/** The host's port to Neovim. */
export interface Editor {
  /** The module `codex.<name>`. */
  module<Module>(name: string): Remote<Module>;
  /** Handles what Lua sends with `host.notify(event, payload)`. */
  on<Payload>(event: string, schema: z.ZodType<Payload>, handle: (payload: Payload) => void): void;
  defineCommand(command: CommandDefinition): Promise<void>;
}
