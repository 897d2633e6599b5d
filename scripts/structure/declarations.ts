import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import type { Declaration } from "../../src/base/declare";
import { checkout } from "./files";

const isDeclaration = (value: unknown): value is Declaration =>
  ["module", "event", "request"].includes((value as Declaration).kind);

/** Every declaration that a room's contract.ts exports, directly or inside an object. */
export function readDeclarations(): Declaration[] {
  const files = readdirSync(join(checkout, "src"))
    .sort()
    .map((room) => join(checkout, "src", room, "contract.ts"))
    .filter((file) => existsSync(file));
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the rooms are found at run time
  const exported = files.flatMap((file) => Object.values<object>(require(file)));
  return exported
    .filter((value) => !(value instanceof z.ZodType))
    .flatMap((value) =>
      isDeclaration(value) ? [value] : Object.values(value).filter(isDeclaration),
    );
}

export type Json = z.core.JSONSchema.JSONSchema & { luaClass?: string; luaType?: string };

/** The JSON Schema of a value as Lua sends it, so a field with a default may be left out. */
export const jsonOf = (schema: z.core.$ZodType): Json =>
  z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === "optional") jsonSchema.isOptional = true;
    },
  });

export const fieldsOf = (json: Json): [name: string, field: Json, isRequired: boolean][] =>
  Object.entries(json.properties ?? {}).map(([name, field]) => [
    name,
    field as Json,
    json.required?.includes(name) ?? false,
  ]);

/** The LuaCATS type. Each class that it names is added to `classes`. */
export function luaTypeOf(json: Json, classes = new Map<string, Json>()): string {
  const of = (part: unknown) => luaTypeOf(part as Json, classes);
  if (json.luaClass) classes.set(json.luaClass, json);
  const named = json.luaClass ?? json.luaType;
  if (named) return named;
  const choices =
    json.enum?.map((each) => JSON.stringify(each)) ?? (json.anyOf ?? json.oneOf)?.map(of);
  if (choices) return choices.length > 1 ? `(${choices.join("|")})` : choices.join();
  if ("const" in json) return JSON.stringify(json.const);
  // LuaCATS has no tuple with a rest.
  if (json.prefixItems && json.items)
    return `(${[...json.prefixItems, json.items].map(of).join("|")})[]`;
  if (json.prefixItems) return `[${json.prefixItems.map(of).join(", ")}]`;
  if (json.type === "array") return `${of(json.items ?? {})}[]`;
  if (json.type !== "object") return [json.type ?? "any"].flat().join("|");
  if (!json.properties) return `table<string, ${of(json.additionalProperties ?? {})}>`;
  const fields = fieldsOf(json).map(
    ([name, field, isRequired]) => `${name}: ${of(field)}${isRequired ? "" : "?"}`,
  );
  return fields.length > 0 ? `{ ${fields.join(", ")} }` : "table";
}
