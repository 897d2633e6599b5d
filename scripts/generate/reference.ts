import * as z from "zod";
import { commandGroups, commands, dailyCommands, type Command } from "../../src/commands/table";
import { configSchema } from "../../src/config/schema";
import { toLua } from "./lua";

export interface Entry {
  /** The help tag. */
  tag: string;
  usage: string;
  text: string;
}

const commandEntry = ({ name, summary, bang, argument, selects }: Command): Entry => ({
  tag: `:${name}`,
  usage: `:${selects ? "[range]" : ""}${name}${bang ? "[!]" : ""}${argument ? ` [${argument.label}]` : ""}`,
  text: bang ? `${summary} With \`!\`: ${bang}.` : summary,
});

export const commandSections = () =>
  commandGroups.map(({ title, commands }) => ({ title, entries: commands.map(commandEntry) }));

const rankOf = ({ name }: Command) =>
  dailyCommands.includes(name) ? dailyCommands.indexOf(name) : dailyCommands.length;

export const menuItems = () =>
  commands
    .filter(({ name }) => name !== "CodexMenu")
    .sort((a, b) => rankOf(a) - rankOf(b))
    .map(({ name, summary, needs, argument, selects }) => ({
      name,
      text: summary.replace(/\.( .*)?$/, "").replaceAll("`", ""),
      needs,
      takes_range: selects && true,
      needs_argument: argument?.isNeeded,
    }));

type Node = z.core.JSONSchema.JSONSchema & { luaType?: string };

function typeOf(node: Node): string {
  if (node.luaType) return node.luaType;
  if (node.anyOf) return [...new Set(node.anyOf.map(typeOf))].join(", ");
  if (node.enum) return node.enum.map(toLua).join(", ");
  if ("const" in node) return toLua(node.const);
  if (node.maximum !== undefined && node.maximum <= 100) return `${node.minimum}–${node.maximum}`;
  return { array: "list", object: "table" }[String(node.type)] ?? String(node.type ?? "string");
}

export type OptionEntry = Entry & { type: string; fallback: string };

export function optionEntries(): OptionEntry[] {
  const walk = (node: Node, path: string[], fallback: unknown): OptionEntry[] => {
    if (node.properties && !node.description) {
      return Object.entries(node.properties).flatMap(([name, child]) =>
        walk(child as Node, [...path, name], (fallback as Record<string, unknown>)[name]),
      );
    }
    const usage = path.join(".");
    const facts = { text: node.description ?? "", type: typeOf(node), fallback: toLua(fallback) };
    return [{ tag: `codex.${usage}`, usage, ...facts }];
  };
  return walk(z.toJSONSchema(configSchema, { unrepresentable: "any" }), [], configSchema.parse({}));
}
