// Holds the Lua sources to what the rooms' contract.ts files declare.
import type { Expression, FunctionDeclaration, Node } from "luaparse";
import * as z from "zod";
import type { Call, Declaration, LuaModule } from "../../src/base/declare";
import { fieldsOf, jsonOf, luaTypeOf, type Json } from "./declarations";
import { luaFileOf, type Sources } from "./files";
import { nameOf, parseLua, stringOf, walk } from "./lua-syntax";

/** The Lua functions that send to the host, each with the kind of declaration that it sends. */
const SENDERS: Record<string, Declaration["kind"]> = {
  "channel.notify": "event",
  "channel.collect": "event",
  "request.post": "request",
  post: "request",
};

/** Compares a table that is written out with its schema. Other values are checked when sent. */
function tableProblems(value: Expression | undefined, json: Json): string[] {
  if (
    !json.properties ||
    (value && !/^(?:TableConstructorExpression|NilLiteral)$/.test(value.type))
  )
    return [];
  const written = value?.type === "TableConstructorExpression" ? value.fields : [];
  const given = new Map(
    written.flatMap((field) =>
      field.type === "TableKeyString" ? [[field.key.name, field.value]] : [],
    ),
  );
  const fields = fieldsOf(json);
  return [
    ...[...given.keys()]
      .filter((key) => !json.properties?.[key])
      .map((key) => `has no field "${key}"`),
    ...fields.flatMap(([name, field, isRequired]) => {
      if (given.has(name)) return tableProblems(given.get(name), field);
      return isRequired ? [`needs the field "${name}"`] : [];
    }),
  ];
}

/** Fields that the body reads from a parameter, and that the host does not send. */
function unknownReads(definition: FunctionDeclaration, takes: Json): string[] {
  const unknown = new Set<string>();
  walk(definition.body, (node, above) => {
    const parent = above.at(-1);
    const isWritten =
      parent?.type === "AssignmentStatement" && (parent.variables as Node[]).includes(node);
    const [first = "", ...path] = isWritten ? [] : (nameOf(node)?.split(".") ?? []);
    let json = takes.properties?.[first] as Json | undefined;
    for (const name of path) {
      if (json?.properties && !json.properties[name]) unknown.add(`${first}.${path.join(".")}`);
      json = json?.properties?.[name] as Json | undefined;
    }
  });
  return [...unknown];
}

export function annotationsOf({ takes = {}, gives }: Call): string[] {
  const given = gives && jsonOf(gives);
  return [
    ...fieldsOf(jsonOf(z.object(takes))).map(
      ([name, field, isRequired]) =>
        `---@param ${name} ${luaTypeOf(field)}${isRequired ? "" : "?"}`,
    ),
    ...(given ? [`---@return ${luaTypeOf(given)}${given.isOptional ? "?" : ""}`] : []),
  ];
}

function callProblems(definition: FunctionDeclaration, call: Call, lines: string[]): string[] {
  const wanted = Object.keys(call.takes ?? {}).join(", ");
  const found = definition.parameters.map((each) => nameOf(each) ?? "...").join(", ");
  if (found !== wanted) return [`takes (${found}), but the contract says (${wanted})`];
  const above = lines.slice(0, (definition.loc?.start.line ?? 1) - 1);
  const comment = above.slice(above.findLastIndex((line) => !line.startsWith("---")) + 1);
  const returned: string[] = [];
  walk(definition.body, (node, holders) => {
    const isOwn =
      node.type === "ReturnStatement" &&
      !holders.some(({ type }) => type === "FunctionDeclaration");
    if (isOwn && call.gives && node.arguments[0]?.type === "TableConstructorExpression") {
      returned.push(...tableProblems(node.arguments[0], jsonOf(call.gives)));
    }
  });
  return [
    ...annotationsOf(call)
      .filter((line) => !comment.some((each) => `${each} `.startsWith(`${line} `)))
      .map((line) => `lacks the annotation \`${line}\``),
    ...unknownReads(definition, jsonOf(z.object(call.takes ?? {}))).map(
      (name) => `reads ${name}, which the host does not send`,
    ),
    ...returned.map((problem) => `returns a table, but the contract's ${problem}`),
  ];
}

function moduleProblems(sources: Sources, { name, calls }: LuaModule): string[] {
  const source = sources.get(luaFileOf(sources, `codex.${name}`) ?? "") ?? "";
  const definitions = parseLua(source).body.filter((node) => node.type === "FunctionDeclaration");
  return Object.entries(calls).flatMap(([member, call]) => {
    const definition = definitions.find(({ identifier }) => nameOf(identifier) === `M.${member}`);
    const problems = definition
      ? callProblems(definition, call, source.split("\n"))
      : ["is in the contract, but not in Lua"];
    return problems.map((problem) => `codex.${name}.${member} ${problem}.`);
  });
}

/** `namedByHost` are the requests whose names Lua takes from the command table or from a row. */
export function checkContract(
  sources: Sources,
  declarations: Declaration[],
  namedByHost: string[],
): string[] {
  const problems: string[] = [];
  const sent = new Set(namedByHost.map((name) => `request ${name}`));
  for (const [path, source] of sources) {
    if (!/^(?:lua|plugin)\//.test(path)) continue;
    walk(parseLua(source), (node) => {
      const kind = node.type === "CallExpression" && SENDERS[nameOf(node.base) ?? ""];
      const name = kind && stringOf(node.arguments[0]);
      if (!name) return;
      sent.add(`${kind} ${name}`);
      const declared = declarations.find((each) => each.kind === kind && each.name === name);
      const schema =
        declared?.kind === "event"
          ? declared.payload
          : declared?.kind === "request" && z.object(declared.args);
      const found = schema
        ? tableProblems(node.arguments[1], jsonOf(schema))
        : ["is in no contract"];
      problems.push(
        ...found.map(
          (problem) => `${path}:${node.loc?.start.line}: the ${kind} "${name}" ${problem}.`,
        ),
      );
    });
  }
  const seen = new Set<string>();
  for (const declared of declarations) {
    const label = `${declared.kind} ${declared.name}`;
    if (declared.kind === "module") problems.push(...moduleProblems(sources, declared));
    else if (!sent.has(label))
      problems.push(
        `The ${declared.kind} "${declared.name}" is in the contract, but nothing sends it.`,
      );
    if (seen.has(label))
      problems.push(`The ${declared.kind} "${declared.name}" is declared twice.`);
    seen.add(label);
  }
  return problems;
}
