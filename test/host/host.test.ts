import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { becomes, eventually } from "../support/poll";
import { suspend } from "../support/processes";
import { startWorld } from "../support/world";

const HOST = /--snapshot-blob|host\.js/;

describe("the host", () => {
  it("is not started by setup(), which defines no global key", async () => {
    const { nvim, processes } = await startWorld();
    const keymaps =
      "vim.tbl_map(function(m) return #vim.api.nvim_get_keymap(m) end, { '', '!', 't' })";
    const before = await nvim.get(keymaps);
    await nvim.codex("setup()");
    await nvim.codex("setup({})");
    assert.deepEqual(await nvim.get(keymaps), before);
    assert.deepEqual(processes(/node/), []);
  });

  const starts = {
    "from its snapshot": { setup: "{}", process: /--snapshot-blob/ },
    "with no snapshot": { setup: "{ node = { cmd = { 'env', 'node' } } }", process: /host\.js/ },
  };
  for (const [how, { setup, process }] of Object.entries(starts)) {
    it(`names source functions in a trace in :CodexLog, when started ${how}`, async () => {
      const { nvim, settled, processes } = await startWorld({ setup });
      await nvim.codex("close()");
      await settled();
      // A result that breaks the contract makes the host throw.
      await nvim.lua(`require("codex.terminal.jobs").open = function() return 1 end
        vim.notify = function() end -- That of the tests would fail this one.`);
      await nvim.codex("open()");
      await settled();
      await nvim.command("CodexLog");
      assert.match(await nvim.get("T.text(0)"), /at checked \([^]*at async settle \(/);
      assert.equal(processes(process).length, 1);
    });
  }

  it("stays one process after :UpdateRemotePlugins", async () => {
    const { nvim, settled, processes } = await startWorld();
    await nvim.command("UpdateRemotePlugins");
    await nvim.command("CodexClose");
    await settled();
    assert.equal(await nvim.get("vim.v.errmsg"), "");
    assert.equal(processes(HOST).length, 1);
  });

  it("restarts, takes over the terminal and delivers pending text once", async () => {
    const { nvim, terminal, submit, modelGets, killHost, queue } = await startWorld();
    await nvim.codex("send('draft ')");
    await nvim.command("CodexModel");
    await terminal.shows(/Select Model/);
    const pid = await terminal.pid();
    await submit("pending");
    await killHost();
    await terminal.type("\x1b");
    await modelGets("draft pending");
    await becomes(queue, []);
    assert.equal(await terminal.pid(), pid);
  });

  for (const step of ["paste", "key"]) {
    it(`repeats nothing when it dies just after the ${step}`, async () => {
      const { nvim, terminal, submit, modelGets, settled } = await startWorld();
      await terminal.open();
      await nvim.lua(
        `local step, pending = ..., require("codex.host.pending")
        local record = pending.record
        function pending.record(ids, progress)
          if progress.step == step then
            pending.record = record
            vim.uv.kill(require("codex.host").pid(), "sigkill")
          end
          return record(ids, progress)
        end`,
        step,
      );
      await submit("once");
      await settled();
      await submit("twice");
      await modelGets("once", "twice");
    });
  }

  it("gives up after repeated crashes, shows stderr and keeps the text", async () => {
    const { nvim, project, submit, queue } = await startWorld({
      files: { "bin/node": "#!/bin/sh\necho broken runtime >&2\nexit 3\n" },
    });
    chmodSync(project.path("bin/node"), 0o755);
    await nvim.codex("setup({ node = { cmd = ... } })", project.path("bin/node"));
    await submit("precious");
    await nvim.says(/keeps exiting \(code 3\)[^]*broken runtime/);
    assert.equal((await queue())[0].text, "precious");
  });

  it("says so when node.cmd is missing", async () => {
    const { submit, queue } = await startWorld({ setup: "{ node = { cmd = '/nonexistent' } }" });
    assert.match(
      (await submit("precious"))[1],
      /node.cmd is "\/nonexistent", which is not Node 20.19/,
    );
    assert.equal((await queue())[0].text, "precious");
  });

  it("lets :qa end everything, even while it hangs", async () => {
    const { nvim, terminal, hostPid, processes } = await startWorld();
    await terminal.open();
    await suspend(await hostPid());
    const exited = once(nvim.child, "exit");
    await nvim.keys(":qa<CR>");
    assert.deepEqual(await exited, [0, null]);
    await eventually(() => assert.deepEqual(processes(/--snapshot-blob|host\.js|codex$/), []));
  });
});
