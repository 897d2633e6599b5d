import assert from "node:assert/strict";
import { limits } from "../../src/config/limits";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("options, log and health", () => {
  it("reports wrong options by path, and works on with the rest", async () => {
    const { nvim, terminal } = await startWorld({
      setup: `{ launch = { args = {}, env = {} }, typo = 1,
        terminal = { window = "float", float = { width_pct = "wide" } } }`,
    });
    await terminal.open();
    await nvim.says(/terminal\.float\.width_pct: expected number.*typo: unknown option/);
    const [{ terminal: options }] = await nvim.codex("get_config()");
    assert.deepEqual([options.window, options.float.width_pct], ["float", 80]);
    await nvim.codex("setup({ terminal = { window = 'hsplit' } })");
    await nvim.command("Codex | Codex");
    await becomes(() => nvim.get("vim.fn.winlayout()[1]"), "col");
  });

  it("bounds the log", async () => {
    const { nvim } = await startWorld();
    await nvim.lua(
      "for n = 1, 1200 do require('codex.editor.log').write('warn', n .. ('x'):rep(5000)) end",
    );
    const [logs] = await nvim.codex("get_logs()");
    assert.equal(logs.length, limits.log_entries);
    assert.equal(logs[0].message.length, limits.log_entry_bytes);
    await nvim.command("CodexLog");
    assert.match(await nvim.get("vim.fn.getline('$')"), /warn +1200x/);
    await nvim.codex("clear_logs()");
    assert.deepEqual(await nvim.codex("get_logs()"), [[]]);
  });

  it("never logs or reports a value of launch.env", async () => {
    const { nvim } = await startWorld({
      setup: `{ log = { verbose = true }, launch = { cmd = "sh", env = { KEY = "sk-secret" },
        args = { "-c", "echo bad key $KEY; exit 1" } } }`,
    });
    await nvim.command("Codex");
    await nvim.says(/exited with code 1/);
    await nvim.command("checkhealth codex");
    const shown = JSON.stringify([await nvim.codex("get_logs()"), await nvim.get("T.text(0)")]);
    assert.match(shown, /bad key <launch.env.KEY>/);
    assert.doesNotMatch(shown, /sk-secret/);
  });

  it("refuses text at once when the queue is full", async () => {
    const { nvim } = await startWorld({ login: "out" });
    await nvim.lua("for _ = 1, ... do assert(require('codex').send('x')) end", limits.queue_length);
    assert.match((await nvim.codex("send('one more')"))[1], /queue is full \(1000\)/);
  });

  it("checks its health", async () => {
    const { nvim, terminal } = await startWorld();
    await terminal.open();
    await nvim.command("checkhealth codex");
    const report = await nvim.get("T.text(0)");
    assert.match(report, /OK codex-cli \d/);
    assert.match(report, /Codex is running in/);
    assert.doesNotMatch(report, /ERROR/);
  });
});
