import assert from "node:assert/strict";
import { startLanguageServer } from "../test/support/language-servers";
import { applyPatch, exec, run, runLater } from "../test/support/model";
import { eventually } from "../test/support/poll";
import { NEVER_ASK } from "../test/support/sandbox";
import { limit, median, repeat, RUNS } from "./report";
import { inWorld } from "./setting";

/**
 * Notes four times: when the host hears of the change, when the language server gets it, when that
 * server names the error, and when Codex has taken the note.
 */
const PROBE = `local function at(name) T.at[name] = T.at[name] or vim.uv.hrtime() / 1e6 end
  local function spy(holder, name, see)
    local real = holder[name]
    holder[name] = function(...) see(...) return real(...) end
  end
  local function heard(_, result)
    if vim.json.encode(result or {}):find(T.name, 1, true) then at("answered") end
  end
  T.at, T.name = {}, "nothing yet"
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  spy(require("codex.diagnostics.earlier"), "lists", function() at("heard") end)
  spy(require("codex.editor.log"), "record_lines", function() at("told") end)
  spy(client.rpc, "notify", function(method) return method == "textDocument/didChange" and at("asked") end)
  spy(vim.lsp.handlers, "textDocument/publishDiagnostics", heard)
  require("codex.lsp.traffic").of(client, vim.uri_from_bufnr(0))
  spy(client.handlers, "textDocument/publishDiagnostics", heard)
  local request = client.rpc.request
  client.rpc.request = function(method, params, reply, ...)
    -- A server whose diagnostics are pulled begins its work only at this request.
    if method == "textDocument/diagnostic" and T.at.heard then at("pulled") end
    return request(method, params, function(...) heard(...) return reply(...) end, ...)
  end`;

const PAUSE = "await new Promise((done) => setTimeout(done, 400));";

const SERVERS = [
  ["Pyright, pulled", "pyright", "py", false],
  ["Pyright, pushed", "pyright", "py", true],
  ["typescript-language-server", "ts_ls", "ts", true],
] as const;

export async function feedback() {
  for (const [title, server, ext, pushes] of SERVERS) {
    const files = { [`open.${ext}`]: "old\n", [`closed.${ext}`]: "old\n" };
    await inWorld({ files, toml: NEVER_ASK, setup: '{ view = "chat" }' }, async (world) => {
      const { nvim } = world;
      await startLanguageServer(nvim, server, `open.${ext}`, { pushes });
      await world.turn();
      await nvim.lua(PROBE);
      const patch = (file: string) => (name: string) =>
        applyPatch(`*** Update File: ${file}.${ext}`, "@@", `+${name}`);
      const ways = {
        "a patch to an open file": patch("open"),
        "a patch to a closed file": patch("closed"),
        "a command": (name: string) => run(`echo ${name} >> closed.${ext}`),
      };
      let count = 0;
      for (const [way, change] of Object.entries(ways)) {
        const runs = await repeat(RUNS, async () => {
          count++;
          const name = `missing_${count}_`;
          const gate = runLater(world.home, "true");
          await nvim.lua("T.at, T.name = {}, ...", name);
          // As with a real model, the turn's own checkpoint is done before the change.
          const ended = world.turn(exec(`${PAUSE}${change(name).code}`), gate);
          const at = await eventually(async () => {
            const times = await nvim.get("T.at");
            assert.ok(times.told);
            return times;
          });
          gate.release();
          await ended;
          return { own: at.answered - (at.pulled ?? at.asked), all: at.told - at.heard };
        });
        const own = Math.round(median(runs.map((each) => each.own)));
        const added = median(runs.map((each) => each.all - each.own));
        limit(`New errors after ${way}, beyond the ${own} ms of ${title}`, added, 50);
      }
    });
  }
}
