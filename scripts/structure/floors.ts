// Which code may use which. docs/architecture.md draws the same floors.
import { posix } from "node:path";
import ts from "typescript";
import { luaFileOf, type Sources } from "./files";
import { nameOf, parseLua, stringOf, walk } from "./lua-syntax";

/** From the ground up. A room uses only itself and the rooms on lower floors. */
export const FLOORS = [
  ["base", "generated"],
  ["config", "markdown"],
  ["editor"],
  ["project"],
  ["host"],
  ["appserver", "checkpoints", "lsp", "reload", "status"],
  ["diff", "prompt"],
  ["terminal"],
  ["threads"],
  ["approvals", "chat", "diagnostics", "hunks", "ide", "review", "tools"],
  ["changes"],
  ["edit", "tasks"],
  ["commands"],
  ["entry"],
];

/** The modules that users require. No other file may lie at the top of lua/codex/. */
const PUBLIC = ["init.lua", "health.lua", "pickers.lua"];
/** The one file that may require a computed name: that of the module which the host calls. */
const HOST_ENTRY = "lua/codex/editor/call.lua";
const TEST_FOLDERS = ["support", "soak"];

interface Use {
  target: string;
  isLazy: boolean;
}

function usesInTypeScript(sources: Sources, path: string, source: string): Use[] {
  return ts.preProcessFile(source).importedFiles.flatMap(({ fileName }) => {
    const target = `${posix.join(posix.dirname(path), fileName).replace(/\.js$/, "")}.ts`;
    return fileName.startsWith(".") && sources.has(target) ? [{ target, isLazy: false }] : [];
  });
}

function usesInLua(sources: Sources, path: string, source: string, problems: string[]): Use[] {
  const uses: Use[] = [];
  walk(parseLua(source), (node, above) => {
    if (node.type !== "CallExpression") return;
    const isGuarded =
      nameOf(node.base) === "pcall" && nameOf(node.arguments[0] ?? null) === "require";
    if (nameOf(node.base) !== "require" && !isGuarded) return;
    const module = stringOf(node.arguments[Number(isGuarded)]);
    const isLazy = above.some(({ type }) => type === "FunctionDeclaration");
    const target = module && luaFileOf(sources, module);
    if (target) uses.push({ target, isLazy });
    else if (module?.startsWith("codex"))
      problems.push(`${path} requires ${module}, which does not exist.`);
    else if (!module && roomOf(path) !== "entry" && path !== HOST_ENTRY)
      problems.push(`${path} requires a computed name.`);
  });
  return uses;
}

/** The room of a file. Files outside any room's folder count as the room `entry`. */
export const roomOf = (path: string): string =>
  /^(?:src|lua\/codex|test)\/([^/]+)\//.exec(path)?.[1] ?? "entry";

const floorOf = (path: string) => FLOORS.findIndex((rooms) => rooms.includes(roomOf(path)));

function circlesIn(graph: Map<string, Use[]>): string[] {
  const circles: string[] = [];
  const done = new Set<string>();
  function visit(path: string, way: string[]) {
    if (way.includes(path)) circles.push([...way.slice(way.indexOf(path)), path].join(" → "));
    if (done.has(path) || way.includes(path)) return;
    for (const { target } of graph.get(path) ?? []) visit(target, [...way, path]);
    done.add(path);
  }
  for (const path of graph.keys()) visit(path, []);
  return [...new Set(circles)].map((circle) => `A circle: ${circle}`);
}

export function checkFloors(sources: Sources): string[] {
  const problems: string[] = [];
  const graph = new Map<string, Use[]>();
  for (const [path, source] of sources) {
    if (floorOf(path) < 0 && !TEST_FOLDERS.includes(roomOf(path))) {
      problems.push(
        `${path} is in no known room. Add "${roomOf(path)}" to scripts/structure/floors.ts.`,
      );
    }
    if (path.startsWith("test/")) continue;
    if (posix.dirname(path) === "lua/codex" && !PUBLIC.includes(posix.basename(path))) {
      problems.push(`${path} lies among the modules that users require. Move it into a room.`);
    }
    const uses = path.endsWith(".ts")
      ? usesInTypeScript(sources, path, source)
      : usesInLua(sources, path, source, problems);
    graph.set(path, uses);
    for (const { target, isLazy } of uses) {
      if (roomOf(target) !== roomOf(path) && floorOf(target) >= floorOf(path)) {
        problems.push(`${path} uses ${target}, which is not on a lower floor.`);
      } else if (isLazy && roomOf(path) !== "entry") {
        problems.push(`${path} requires ${target} inside a function. Move that to the top.`);
      }
    }
  }
  return [...new Set(problems), ...circlesIn(graph)];
}
