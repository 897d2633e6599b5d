// What a tool call adds to the language server's own time, from the MCP client and back.
import assert from "node:assert/strict";
import { startLanguageServer } from "../test/support/language-servers";
import { connectAs, connectToChat } from "../test/tools/support";
import { limit, median, repeat, RUNS } from "./report";
import { inWorld } from "./setting";

const USES = 1000;
const PROJECTS = {
  pyright: { file: "a.py", head: "def total(): ...\n", character: 4 },
  ts_ls: { file: "a.ts", head: "export function total() {}\n", character: 16 },
};

const ASK_DIRECTLY = `local method, character = ...
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, query = "total",
    position = { line = 0, character = character }, context = { includeDeclaration = true } }
  local from, took = vim.uv.hrtime(), nil
  vim.lsp.get_clients({ bufnr = 0 })[1]:request(method, params, function() took = vim.uv.hrtime() - from end)
  vim.wait(30000, function() return took ~= nil end, 1)
  return took / 1e6`;

async function msOf(work: () => Promise<unknown>) {
  const from = performance.now();
  await work();
  return performance.now() - from;
}

export async function tools() {
  for (const name of ["pyright", "ts_ls"] as const) {
    const { file, head, character } = PROJECTS[name];
    await inWorld({ files: { [file]: head + "total()\n".repeat(USES) } }, async (world) => {
      await startLanguageServer(world.nvim, name, file);
      const { call } = await connectToChat(world);
      for (const tool of ["definition", "hover", "references", "symbols"]) {
        const method = tool === "symbols" ? "workspace/symbol" : `textDocument/${tool}`;
        const input = { path: file, line: 1, symbol: "total", query: "total" };
        assert.match(await call(tool, input), /total/);
        const added = await repeat(RUNS * 3, async () => {
          const own = await world.nvim.lua(ASK_DIRECTLY, method, character);
          return (await msOf(() => call(tool, input))) - own;
        });
        limit(`Tool ${tool}, ${USES} uses, added to ${name}`, median(added), 50);
      }
      if (name !== "pyright") return;
      for (const tool of ["diagnostics", "editor_state", "read_buffer"]) {
        const input = { path: tool === "read_buffer" ? file : undefined };
        limit(`Tool ${tool}`, median(await repeat(RUNS, () => msOf(() => call(tool, input)))), 50);
      }
      const starts = await repeat(RUNS, () => msOf(() => connectAs(world, "none")));
      limit("MCP server's start", median(starts), 500);
    });
  }
}
