import assert from "node:assert/strict";
import { problemsIn } from "../../scripts/check-structure";
import { readSources } from "../../scripts/structure/files";

const faults: [what: string, file: string, from: string, to: string, message: RegExp][] = [
  [
    "a renamed function",
    "lua/codex/terminal/input.lua",
    "M.write(",
    "M.put(",
    /terminal\.input\.write is in the contract, but not in Lua/,
  ],
  [
    "a changed parameter",
    "lua/codex/terminal/input.lua",
    "(buf, bytes,",
    "(bytes, buf,",
    /terminal\.input\.write takes \(bytes, buf, guard\)/,
  ],
  [
    "a changed type",
    "lua/codex/terminal/input.lua",
    "bytes string",
    "bytes integer",
    /input\.write lacks the annotation `---@param bytes string`/,
  ],
  [
    "a field that is not sent",
    "lua/codex/terminal/jobs.lua",
    "launch.argv",
    "launch.args",
    /jobs\.open reads launch\.args/,
  ],
  [
    "a changed result",
    "lua/codex/terminal/jobs.lua",
    "return { buf =",
    "return { bufnr =",
    /jobs\.open returns .* no field "bufnr"/,
  ],
  [
    "a changed payload",
    "lua/codex/terminal/screen.lua",
    "rows = rows",
    "lines = rows",
    /"terminal\.screen" needs the field "rows"/,
  ],
  [
    "a renamed request",
    "lua/codex/entry/api.lua",
    'post("resume"',
    'post("continue"',
    /request "continue" is in no contract/,
  ],
  [
    "a circle of types",
    "src/base/outcome.ts",
    "",
    'import type {} from "./outcome";',
    /A circle: src\/base\/outcome.ts → /,
  ],
  [
    "a circle of inline requires",
    "lua/codex/terminal/list.lua",
    "",
    'local function f() require("codex.terminal.jobs") end\n',
    /A circle: .*terminal\/list.lua/,
  ],
  [
    "a use of a higher floor",
    "src/base/paths.ts",
    "",
    'import "../chat/rows";',
    /paths.ts uses src\/chat\/rows.ts, which is not on a lower floor/,
  ],
  [
    "a loose module",
    "lua/codex/loose.lua",
    "",
    "return {}",
    /loose.lua lies among the modules that users require/,
  ],
];

describe("the structure check", () => {
  for (const [what, file, from, to, message] of faults) {
    it(`names ${what}`, () => {
      const sources = readSources();
      sources.set(file, (sources.get(file) ?? "").replace(from, to));
      assert.match(problemsIn(sources).join("\n"), message);
    });
  }
});
