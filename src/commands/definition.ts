import type { CommandDefinition } from "../editor/contract";
import type { Command } from "./table";

const luaFunction = (module: string, name: string) =>
  `v:lua.require'codex${module === "init" ? "" : `.${module}`}'.${name}`;

/** How Neovim defines the command. Both the host and the generated manifest use this. */
export function definitionOf(command: Command): CommandDefinition {
  const { name, summary, bang, argument, selects } = command;
  // Each <…> in a definition slows Neovim's start, so a command gets only those that it uses.
  const invocation = [
    `'name': '${name}'`,
    ...(argument ? ["'text': <q-args>"] : []),
    ...(bang ? ["'bang': <bang>0"] : []),
    ...(selects
      ? [`'selects': '${selects}', 'range': <range>, 'line1': <line1>, 'line2': <line2>`]
      : []),
    ...(argument?.isText ? ["'keeps': 1"] : []),
  ].join(", ");
  return {
    name,
    replacement:
      "lua" in command
        ? `call ${luaFunction(...command.lua)}(${bang || argument || selects ? `{${invocation}}` : ""})`
        : `call ${luaFunction("commands", "run")}({${invocation}})`,
    attributes: {
      desc: summary,
      bang: bang ? true : undefined,
      range: selects ? true : undefined,
      nargs: argument && "?",
      // With an argument, a bar or a double quote is part of it.
      bar: argument ? undefined : true,
      complete:
        argument?.complete && `customlist,${luaFunction("commands.arguments", argument.complete)}`,
    },
  };
}
