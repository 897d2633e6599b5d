// Fails on Lua that squeezes several steps into one statement. eslint.config.mjs has TypeScript's
// rules. Given paths, it checks those only.
import type { AssignmentStatement, Expression, Node } from "luaparse";
import { readSources } from "./structure/files";
import { nameOf, parseLua, walk } from "./structure/lua-syntax";

/** Whether `target` is like `list[#list + 1]`. */
function isEndOfList(target: Expression): boolean {
  if (target.type !== "IndexExpression" || target.index.type !== "BinaryExpression") return false;
  const { left, operator } = target.index;
  return operator === "+" && left.type === "UnaryExpression" && left.operator === "#";
}

const endsInOrNil = (value: Expression | undefined): boolean =>
  value?.type === "LogicalExpression" && value.right.type === "NilLiteral";

/** Whether the statement is like `a, b = b, a`, which two assignments cannot say. */
function isSwap({ variables, init }: AssignmentStatement): boolean {
  const targets = variables.map(nameOf);
  return !targets.includes(undefined) && targets.join() === init.map(nameOf).reverse().join();
}

function problemOf(node: Node): string | undefined {
  if (node.type === "LocalStatement" && node.init.length > 1) {
    return "Declare each value in a `local` of its own.";
  }
  if (node.type !== "AssignmentStatement") return undefined;
  if (node.init.length > 1 && !isSwap(node)) return "Assign each value in a statement of its own.";
  if (node.variables.some(isEndOfList) && endsInOrNil(node.init[0])) {
    return "Append inside an `if`, without `or nil`.";
  }
  return undefined;
}

export function squeezedStatementsIn(path: string, source: string): string[] {
  const problems: string[] = [];
  walk(parseLua(source), (node) => {
    const problem = problemOf(node);
    if (problem) problems.push(`${path}:${node.loc?.start.line}: ${problem}`);
  });
  return problems;
}

function isChecked(path: string, wanted: string[]): boolean {
  return wanted.length === 0 || wanted.some((prefix) => path.startsWith(prefix));
}

if (require.main === module) {
  const problems = [...readSources(["lua", "plugin", "test", "bench", "scripts"])]
    .filter(([path]) => path.endsWith(".lua") && isChecked(path, process.argv.slice(2)))
    .flatMap(([path, source]) => squeezedStatementsIn(path, source));
  for (const problem of problems) console.error(problem);
  process.exitCode = Number(problems.length > 0);
}
