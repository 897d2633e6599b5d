import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { becomes } from "../support/poll";
import { checkout, createSandbox } from "../support/sandbox";
import { joinWorld, startWorld } from "../support/world";

const OLD_NODE = 'Object.defineProperty(process.versions, "node", { value: "18.20.0" })';

describe("the first start", () => {
  it("opens the window in the keypress, and the host takes that terminal over", async () => {
    const setup = "{ terminal = { window = 'float', keymaps = { nav = false } } }";
    const world = await startWorld({ setup });
    const seen = await world.nvim.lua(`vim.cmd.Codex()
      return { vim.bo.filetype, vim.fn.win_gettype(), require("codex.host").is_up() }`);
    assert.deepEqual(seen, ["codex_terminal", "popup", false]);
    await world.turn();
    assert.equal(await world.eventCount("SessionOpen"), 1);
    assert.deepEqual(await world.nvim.messages(), []);
  });

  it("leaves wrong options to the host, which falls back to the defaults", async () => {
    const { nvim, terminal } = await startWorld({
      setup: "{ terminal = { vsplit = { size_pct = 5 } } }",
    });
    assert.equal(await nvim.lua("vim.cmd.Codex() return T.terminal()"), null);
    await terminal.shows(/default ·/);
    await nvim.says(/ignores terminal.vsplit.size_pct/);
    assert.equal(await nvim.get("vim.fn.winwidth(0)"), 80);
  });

  it("says once why a Codex ended before the host was up, and keeps the text", async () => {
    const { nvim, submit, queue, settled } = await startWorld({
      setup: "{ launch = { cmd = 'sh', args = { '-c', 'echo no such flag; exit 2' } } }",
    });
    await submit("precious");
    await settled();
    await nvim.says(/exited with code 2[^]*no such flag/);
    assert.deepEqual([(await nvim.messages()).length, (await queue())[0].text], [1, "precious"]);
  });

  it("needs neither the project's Node nor its NODE_OPTIONS", async () => {
    const sandbox = await createSandbox({ files: { "bin/node": "#!/bin/sh\nexit 79\n" } });
    chmodSync(sandbox.project.path("bin/node"), 0o755);
    const PATH = sandbox.project.path("bin") + delimiter + sandbox.env.PATH;
    const world = await joinWorld(sandbox, { env: { PATH, NODE_OPTIONS: "--require ./x.js" } });
    await world.turn();
    assert.equal(world.processes(/--snapshot-blob/).length, 1);
  });

  it("does without a snapshot that Node no longer takes", async () => {
    const sandbox = await createSandbox();
    const install = join(sandbox.home, "plugin");
    for (const name of ["dist", "lua", "plugin", "rplugin"]) {
      cpSync(join(checkout, name), join(install, name), { recursive: true });
    }
    const snapshot = join(install, "dist/local/snapshot");
    const bytes = readFileSync(snapshot);
    bytes.write("1", bytes.indexOf(process.versions.node));
    writeFileSync(snapshot, bytes);
    const world = await joinWorld(sandbox, { install });
    await world.turn();
    await becomes(() => world.processes(/host\.js/).length, 1);
    assert.deepEqual(await world.nvim.messages(), []);
  });

  it("is refused by an old Node, as is the build", async () => {
    const { project, nvim, submit, queue } = await startWorld({ files: { "old.js": OLD_NODE } });
    const old = [process.execPath, "--require", project.path("old.js")];
    await nvim.codex("setup({ node = { cmd = ... } })", old);
    await submit("precious");
    await nvim.says(/is not Node 20.19 or later/);
    assert.equal((await queue())[0].text, "precious");
    const build = spawnSync(old[0], [
      ...old.slice(1),
      join(checkout, "rplugin/codex/node-version.js"),
    ]);
    assert.deepEqual([build.status, /needs Node 20.19/.test(String(build.stderr))], [1, true]);
  });

  it("points to WSL on native Windows", async () => {
    const { nvim } = await startWorld();
    await nvim.lua(`local has = vim.fn.has
      require("codex.host")
      vim.fn.has = function(feature) return feature == "win32" and 1 or has(feature) end
      require("codex.host").start()
      vim.fn.has = has`);
    await nvim.says(/native Windows.*WSL/);
  });
});
