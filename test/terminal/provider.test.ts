import assert from "node:assert/strict";
import { configLua } from "../../src/config/contract";
import { resolveConfig } from "../../src/config/resolve";
import { createContainer } from "../../src/container";
import { connectNeovim } from "../../src/editor/neovim";
import { chooseProvider } from "../../src/terminal/providers/registry";
import { defer } from "../support/cleanup";
import { realPlugin, startNeovim } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { createSandbox } from "../support/sandbox";
import { connect } from "node:net";

/** This process plays the host, so that it can call a provider directly. */
async function hostIn(plugins: string[], terminal: object) {
  const sandbox = await createSandbox();
  const nvim = await startNeovim(sandbox, { plugins });
  const socket = connect(await nvim.get("vim.v.servername")).on("error", () => {});
  defer(() => socket.destroy());
  const editor = connectNeovim({ reader: socket, writer: socket, onDisconnect() {} });
  const { providers } = createContainer({ editor });
  await editor
    .module(configLua)
    .accept({ options: resolveConfig({ terminal }).config, problems: [] });
  await nvim.lua(`local newest = table.remove(vim.api.nvim_list_chans()).id
    require("codex.editor.channel").set(newest)`);
  return { sandbox, nvim, providers };
}

for (const name of ["native", "snacks"]) {
  for (const window of ["vsplit", "hsplit", "float"]) {
    describe(`the ${name} provider, as a ${window}`, () => {
      async function open(test: Mocha.Context, argv = ["cat"]) {
        const plugins = name === "snacks" ? [realPlugin(test, "snacks.nvim")] : [];
        const { sandbox, nvim, providers } = await hostIn(plugins, { window });
        const provider = providers[name];
        assert.equal(await provider.is_available(), true);
        const { root } = sandbox.project;
        const conversation = await nvim.get(
          'require("codex.project.conversations").open(...)',
          root,
        );
        const opened = await provider.open({
          conversation,
          root,
          argv,
          env: {},
          focus: false,
        });
        assert.ok(opened.ok, opened.reason);
        const handle = opened.value;
        const buf = provider.get_bufnr(handle);
        const shows = (pattern: RegExp) =>
          comesToMatch(() => nvim.get("T.text(...)", buf), pattern);
        const isShown = async () => (await nvim.get("vim.fn.bufwinid(...)", buf)) > 0;
        const isFocused = async () => (await nvim.get("vim.fn.bufnr()")) === buf;
        return { sandbox, nvim, provider, handle, buf, shows, isShown, isFocused };
      }

      it("opens without the focus, and hides without ending the job", async function () {
        const { provider, handle, shows, isShown, isFocused } = await open(this);
        assert.deepEqual([await isShown(), await isFocused()], [true, false]);
        await provider.toggle(handle);
        assert.equal(await isShown(), false);
        assert.equal(await provider.send(handle, "hidden\n"), true);
        await shows(/hidden\s+hidden/);
        assert.equal(provider.is_ready(handle), false);
        await provider.toggle(handle);
        assert.equal(await isFocused(), true);
      });

      it("ends the job on closing, and can be closed twice", async function () {
        const { provider, handle, isShown, sandbox } = await open(this);
        await provider.close(handle);
        await provider.close(handle);
        assert.deepEqual([await isShown(), await provider.is_alive(handle)], [false, false]);
        assert.equal(await provider.send(handle, "late"), false);
        await becomes(() => sandbox.processes(/cat$/), []);
      });

      it("is ready once Codex shows its composer", async function () {
        const { provider, handle } = await open(this, ["codex"]);
        await becomes(() => provider.is_ready(handle), true);
      });

      it("keeps the output of a program that has ended", async function () {
        const { provider, handle, shows } = await open(this, ["echo", "last words"]);
        await becomes(() => provider.is_alive(handle), false);
        await shows(/last words/);
      });

      it("toggles from another tab, and as the last window", async function () {
        const { nvim, provider, handle, isShown, isFocused, buf } = await open(this);
        await nvim.command("tabnew");
        await provider.toggle(handle);
        assert.deepEqual([await isFocused(), await nvim.get("vim.fn.tabpagenr()")], [true, 2]);
        await provider.toggle(handle);
        await nvim.command(`tabonly | buffer ${buf}`);
        await provider.toggle(handle);
        assert.deepEqual([await isShown(), await provider.is_alive(handle)], [false, true]);
      });

      it("follows Neovim's size", async function () {
        const { nvim, buf } = await open(this);
        const [measure, before, after] = {
          vsplit: ["winwidth", 80, 40],
          hsplit: ["winheight", 14, 28],
          float: ["winwidth", 160, 80],
        }[window];
        const size = () => nvim.get(`vim.fn.${measure}(vim.fn.bufwinid(...))`, buf);
        assert.equal(await size(), before);
        await nvim.command("set columns=100 lines=97");
        await becomes(async () => Math.abs((await size()) - Number(after)) <= 1, true);
      });

      it("keeps a scrolled-back view", async function () {
        const { nvim, provider, handle, shows } = await open(this, ["sh", "-c", "seq 500; cat"]);
        await shows(/500/);
        await provider.focus(handle);
        await becomes(() => nvim.get("vim.fn.mode()"), "t");
        await provider.toggle(handle);
        await becomes(() => nvim.get("vim.fn.mode()"), "n");
        await provider.toggle(handle);
        await becomes(() => nvim.get("vim.fn.mode()"), "t");
        await nvim.keys("<C-\\><C-n>100Gzt");
        await becomes(() => nvim.get("vim.fn.line('w0')"), 100);
        await provider.toggle(handle);
        await provider.toggle(handle);
        assert.deepEqual(await nvim.get("{ vim.fn.line('w0'), vim.fn.mode() }"), [100, "n"]);
      });
    });
  }
}

describe("choosing a provider", () => {
  it("falls back to native", async () => {
    const { providers } = await hostIn([], {});
    assert.deepEqual(await chooseProvider(providers, "auto"), {
      ok: true,
      value: providers.native,
    });
  });

  it("refuses a named one that is missing", async () => {
    const { providers } = await hostIn([], {});
    assert.match(JSON.stringify(await chooseProvider(providers, "snacks")), /not installed/);
  });

  it("prefers snacks", async function () {
    const { providers } = await hostIn([realPlugin(this, "snacks.nvim")], {});
    assert.deepEqual(await chooseProvider(providers, "auto"), {
      ok: true,
      value: providers.snacks,
    });
  });
});
