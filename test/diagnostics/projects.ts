// One small project in each language, with the same parts.
import { startLanguageServer, type ServerName } from "../support/language-servers";
import { becomes } from "../support/poll";
import { NEVER_ASK } from "../support/sandbox";
import { startWorld } from "../support/world";
import { errorsOf } from "./support";

/**
 * Only `open` is open. It calls `size` of `lib`, and `caller` calls `width` and `depth`. Each of `open`,
 * `closed` and `caller` has an old error. `100` stands where a string is an error.
 */
type Part = "lib" | "open" | "closed" | "caller" | "clean";

export interface Project {
  parts: Record<Part, [path: string, ...lines: string[]]>;
  others: (root: string) => Record<string, string>;
  /** How `lib` declares a function, and the same with other parameters. */
  declarations: (name: string) => [string, string];
}

const C_SOURCES = ["open.c", "closed.c", "caller.c", "clean.c"];
const LUA_ERRORS = ["assign-type-mismatch", "redundant-parameter", "undefined-field"];

export const PROJECTS: Record<ServerName, Project> = {
  pyright: {
    parts: {
      lib: ["lib.py", "def size(): return 1", "def width(): return 2", "def depth(): return 3"],
      open: ["opened.py", "import lib", 'old: int = "old"', "fine: int = 100", "lib.size()"],
      closed: ["closed.py", 'old: int = "old"', "fine: int = 100"],
      caller: ["caller.py", "import lib", 'old: int = "old"', "lib.width()", "lib.depth()"],
      clean: ["clean.py", "fine: int = 100"],
    },
    others: () => ({}),
    declarations: (name) => [`${name}()`, `${name}(unit)`],
  },
  ts_ls: {
    parts: {
      lib: ["lib.ts", ...["size", "width", "depth"].map((name) => `export function ${name}() {}`)],
      open: [
        "open.ts",
        'import * as lib from "./lib";',
        'export const old: number = "old";',
        "export const fine: number = 100;",
        "lib.size();",
      ],
      closed: [
        "closed.ts",
        'export const old: number = "old";',
        "export const fine: number = 100;",
      ],
      caller: [
        "caller.ts",
        'import * as lib from "./lib";',
        'export const old: number = "old";',
        "lib.width();",
        "lib.depth();",
      ],
      clean: ["clean.ts", "export const fine: number = 100;"],
    },
    others: () => ({ "tsconfig.json": '{ "compilerOptions": { "lib": ["es5"], "types": [] } }' }),
    declarations: (name) => [`${name}()`, `${name}(_unit: number)`],
  },
  clangd: {
    parts: {
      lib: ["lib.h", "int size(void);", "int width(void);", "int depth(void);"],
      open: [
        "open.c",
        '#include "lib.h"',
        'double old = "old";',
        "double fine = 100;",
        "int a(void) { return size(); }",
      ],
      closed: ["closed.c", 'double old = "old";', "double fine = 100;"],
      caller: [
        "caller.c",
        '#include "lib.h"',
        'double old = "old";',
        "int b(void) { return width(); }",
        "int c(void) { return depth(); }",
      ],
      clean: ["clean.c", "double fine = 100;"],
    },
    others: (directory) => ({
      "compile_commands.json": JSON.stringify(
        C_SOURCES.map((file) => ({ directory, file, command: `cc -std=c17 -c ${file}` })),
      ),
    }),
    declarations: (name) => [`${name}(void)`, `${name}(int unit)`],
  },
  gopls: {
    parts: {
      lib: ["lib/lib.go", "package lib", "func Xsize() {}", "func Xwidth() {}", "func Xdepth() {}"],
      open: [
        "open/open.go",
        "package open",
        'import "app/lib"',
        'var Old int = "old"',
        "var Fine int = 100",
        "func A() { lib.Xsize() }",
      ],
      closed: ["closed/closed.go", "package closed", 'var Old int = "old"', "var Fine int = 100"],
      caller: [
        "caller/caller.go",
        "package caller",
        'import "app/lib"',
        'var Old int = "old"',
        "func B() { lib.Xwidth() }",
        "func C() { lib.Xdepth() }",
      ],
      clean: ["clean/clean.go", "package clean", "var Fine int = 100"],
    },
    others: () => ({ "go.mod": "module app\n\ngo 1.21\n" }),
    declarations: (name) => [`${name}()`, `${name}(unit int)`],
  },
  rust_analyzer: {
    parts: {
      lib: ["src/sizes.rs", "pub fn size() {}", "pub fn width() {}", "pub fn depth() {}"],
      open: [
        "src/open.rs",
        'pub fn old() -> i32 { "old" }',
        "pub fn fine() -> i32 { 100 }",
        "pub fn a() { crate::sizes::size(); }",
      ],
      closed: ["src/closed.rs", 'pub fn old() -> i32 { "old" }', "pub fn fine() -> i32 { 100 }"],
      caller: [
        "src/caller.rs",
        'pub fn old() -> i32 { "old" }',
        "pub fn b() { crate::sizes::width(); }",
        "pub fn c() { crate::sizes::depth(); }",
      ],
      clean: ["src/clean.rs", "pub fn fine() -> i32 { 100 }"],
    },
    others: () => ({
      "Cargo.toml": '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n',
      "src/lib.rs": ["sizes", "open", "closed", "caller", "clean"]
        .map((name) => `pub mod ${name};\n`)
        .join(""),
    }),
    declarations: (name) => [`${name}()`, `${name}(_unit: i32)`],
  },
  lua_ls: {
    parts: {
      lib: [
        "lib.lua",
        // Only a class can lack a field.
        "local M = {} ---@class Lib",
        ...["size", "width", "depth"].map((name) => `function M.${name}(_unit) end`),
        "return M",
      ],
      open: [
        "open.lua",
        'local lib = require("lib")',
        'Old = "old" ---@type integer',
        "Fine = 100 ---@type integer",
        "lib.size(1)",
      ],
      closed: ["closed.lua", 'OldToo = "old" ---@type integer', "FineToo = 100 ---@type integer"],
      caller: [
        "caller.lua",
        'local lib = require("lib")',
        'Older = "old" ---@type integer',
        "lib.width(1)",
        "lib.depth(1)",
      ],
      clean: ["clean.lua", "Clean = 100 ---@type integer"],
    },
    // By default these are warnings, which are not sent.
    others: () => ({
      ".luarc.json": JSON.stringify({
        "diagnostics.severity": Object.fromEntries(LUA_ERRORS.map((code) => [code, "Error!"])),
      }),
    }),
    declarations: (name) => [`${name}(_unit)`, `${name}()`],
  },
};

/** Opens the project with its server, and waits until that has found the old error and has nothing to do. */
export async function openProject(name: ServerName, { watches = false, setup = "" } = {}) {
  const { parts, others } = PROJECTS[name];
  const files = { ".gitignore": ".cache\ntarget\nCargo.lock\n" };
  for (const [path, ...lines] of Object.values(parts)) files[path] = `${lines.join("\n")}\n`;
  const world = await startWorld({ files, toml: NEVER_ASK, setup: `{ view = "chat", ${setup} }` });
  const { nvim, project } = world;
  for (const [path, text] of Object.entries(others(project.root))) project.write(path, text);
  const [open] = parts.open;
  await startLanguageServer(nvim, name, open, { watches });
  await becomes(async () => (await errorsOf(world, open)) > 0, true);
  await becomes(
    () => nvim.get("next(vim.lsp.get_clients({ bufnr = 0 })[1].progress.pending) == nil"),
    true,
  );
  return world;
}

/** `path:line` of the first line of a part that has `text`. */
export function placeIn({ parts }: Project, part: Part, text: string): string {
  const [path, ...lines] = parts[part];
  return `${path}:${lines.findIndex((line) => line.includes(text)) + 1}`;
}

/** A command that replaces `old` in a part. */
export function replaceIn({ parts }: Project, part: Part, old: string, fresh: string): string {
  const [path] = parts[part];
  return `sed -i.bak 's/${old}/${fresh}/' ${path} && rm ${path}.bak`;
}
