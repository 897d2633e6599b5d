import { parse, type Chunk, type Expression, type Node } from "luaparse";

export const parseLua = (source: string): Chunk =>
  parse(source, { luaVersion: "LuaJIT", locations: true, comments: false });

/** Calls `visit` for each node, with the nodes that hold it. */
export function walk(
  node: unknown,
  visit: (node: Node, above: Node[]) => void,
  above: Node[] = [],
) {
  if (typeof node !== "object" || node === null) return;
  const isNode = "type" in node;
  if (isNode) visit(node as Node, above);
  const path = isNode ? [...above, node as Node] : above;
  for (const [key, child] of Object.entries(node)) if (key !== "loc") walk(child, visit, path);
}

export const stringOf = (node: Expression | undefined): string | undefined =>
  node?.type === "StringLiteral" ? node.raw.slice(1, -1) : undefined;

/** The dotted name that the node stands for, such as `a.b.c`. */
export function nameOf(node: Node | null): string | undefined {
  if (node?.type === "Identifier") return node.name;
  if (node?.type !== "MemberExpression") return undefined;
  const base = nameOf(node.base);
  return base && `${base}.${node.identifier.name}`;
}
