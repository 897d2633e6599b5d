import type * as z from "zod";
import type { Call, LuaEvent, LuaModule } from "../base/declare";

type Given<Declared extends Call> = Declared["gives"] extends z.ZodType
  ? z.output<Declared["gives"]>
  : void;

/** A Lua module as the host sees it: the same functions, each one RPC call with named arguments. */
export type Remote<Calls extends Record<string, Call>> = {
  [Name in keyof Calls]: Calls[Name]["takes"] extends z.ZodRawShape
    ? (args: z.input<z.ZodObject<Calls[Name]["takes"]>>) => Promise<Given<Calls[Name]>>
    : () => Promise<Given<Calls[Name]>>;
};

/** How the host talks to Neovim: only through the calls and events that a contract.ts declares. */
export interface Editor {
  module<Calls extends Record<string, Call>>(module: LuaModule<Calls>): Remote<Calls>;
  on<Payload extends z.ZodType>(
    event: LuaEvent<Payload>,
    handle: (payload: z.output<Payload>) => void,
  ): void;
}
