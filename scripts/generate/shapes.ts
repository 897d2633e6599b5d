// What Lua needs to tell, with no host, that the options for opening a terminal are right.
import * as z from "zod";
import { configSchema } from "../../src/config/schema";

type Schema = z.core.JSONSchema.JSONSchema;

const takesFalse = (path: string[]) =>
  configSchema.safeParse(path.reduceRight<unknown>((value, name) => ({ [name]: value }), false))
    .success;

/** See `codex.Shape` in lua/codex/config/shape.lua. */
function shapeOf(schema: Schema, path: string[]): object {
  const inner = (each: unknown) =>
    each && typeof each === "object" ? shapeOf(each as Schema, []) : undefined;
  const fields = Object.entries(schema.properties ?? {});
  return {
    any_of: (Array.isArray(schema.type)
      ? schema.type.map((type) => ({ type }))
      : schema.anyOf?.filter(({ type }) => type)
    )?.map(inner),
    type: Array.isArray(schema.type) ? undefined : schema.type,
    values: schema.enum ?? (schema.const === undefined ? undefined : [schema.const]),
    least: schema.minimum ?? schema.minLength,
    most: schema.maximum,
    each: inner(schema.items ?? schema.additionalProperties),
    fields:
      schema.properties &&
      Object.fromEntries(
        fields.map(([name, field]) => [name, shapeOf(field as Schema, [...path, name])]),
      ),
    takes_false: (schema.properties && path.length > 0 && takesFalse(path)) || undefined,
  };
}

export function optionShapes() {
  const { properties } = z.toJSONSchema(configSchema, { unrepresentable: "any" });
  return Object.fromEntries(
    ["launch", "terminal"].map((name) => [name, shapeOf(properties[name] as Schema, [name])]),
  );
}
