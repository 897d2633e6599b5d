// The contract as LuaCATS annotations.
import * as z from "zod";
import type { Declaration } from "../../src/base/declare";
import { fieldsOf, jsonOf, luaTypeOf, type Json } from "../structure/declarations";

export function luaTypes(declarations: Declaration[]): string {
  const classes = new Map<string, Json>();
  const typeOf = (schema: z.core.$ZodType) => luaTypeOf(jsonOf(schema), classes);
  const notify: string[] = [];
  const post: string[] = [];
  for (const each of declarations) {
    const name = JSON.stringify(each.name);
    if (each.kind === "event")
      notify.push(`---| fun(event: ${name}, payload: ${typeOf(each.payload)})`);
    else if (each.kind === "request") {
      const args = typeOf(z.object(each.args));
      post.push(
        `---| fun(action: ${name}, args: ${args}?, opts: codex.RequestOpts?): boolean, string?`,
      );
    } else {
      for (const { takes = {}, gives } of Object.values(each.calls)) {
        [...Object.values(takes), gives ?? z.any()].forEach(typeOf);
      }
    }
  }
  const blocks = [];
  // Iterating a Map also visits the classes that a field adds.
  for (const [name, json] of classes) {
    const fields = fieldsOf(json).map(([field, type, isRequired]) =>
      `---@field ${field} ${luaTypeOf(type, classes)}${isRequired ? "" : "?"} ${type.description ?? ""}`.trimEnd(),
    );
    blocks.push([`---@class ${name}`, ...fields].join("\n"));
  }
  return `${[
    "---@meta\n-- Generated from src/*/contract.ts by `npm run generate`.",
    ...blocks.sort(),
    ["---@alias codex.Notify", ...notify].join("\n"),
    ["---@alias codex.Post", ...post].join("\n"),
  ].join("\n\n")}\n`;
}
