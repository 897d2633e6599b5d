import assert from "node:assert/strict";
import { appendFileSync } from "node:fs";
import { conversation, exchange } from "../support/conversation";
import { held } from "../support/model";
import { becomes, comesToMatch } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { startWorld } from "../support/world";

const CHAT = "{ view = 'chat' }";

describe("the two views", () => {
  it("share the terminal's thread, and send to the one used last", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files: { a: "x\n" } });
    const { nvim, chat, terminal } = world;
    await exchange(world, "from the terminal");
    await nvim.command("CodexChat from the chat");
    await chat.shows(/from the terminal[^]*from the chat\n\nCodex\nDone/);
    await terminal.shows(/from the chat/);
    await nvim.command("edit a | CodexMentionFile");
    await becomes(chat.input, "@a ");
    await nvim.command("CodexFocus");
    await nvim.codex("send('typed there')");
    await terminal.shows(/typed there/);
    await nvim.codex("submit_input()");
    await chat.shows(/You\ntyped there/);
  });

  it("hand a thread over with one key, with or without a turn", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ setup: CHAT });
    const { nvim, chat, terminal } = world;
    const switchTo = async (windows: string[], mode: string) => {
      await nvim.keys("<M-t>");
      await becomes(nvim.windows, windows);
      await becomes(() => nvim.get("vim.fn.mode()"), mode);
      await world.settled();
    };
    await nvim.command("CodexChat");
    await chat.shows(/Start of the thread/);
    // Neovim reads the user's keys between the host's calls, so note any call that leaves the
    // cursor in code.
    await nvim.lua(`local call = require("codex.editor.call")
      T.in_code = {}
      package.loaded["codex.editor.call"] = function(module, name, args)
        local result = call(module, name, args)
        if not vim.b.codex_view then table.insert(T.in_code, module .. "." .. name) end
        return result
      end`);
    await switchTo(["", "codex_terminal"], "t");
    await terminal.shows(/default ·/);
    await becomes(async () => (await world.status()).state, "idle");
    await switchTo(["", "codex_chat", "codex_input"], "i");
    await nvim.command("CodexNew");
    await world.settled();
    await exchange(world, "one");
    await nvim.lua(`vim.api.nvim_create_autocmd("TermEnter", { once = true, callback = function()
      T.on_entering = T.text(0)
    end })`);
    await switchTo(["", "codex_terminal"], "t");
    // The thread must be open before the user enters, or their keys would mix with /resume.
    assert.match(await nvim.get("T.on_entering"), /› one/);
    await exchange(world, "two");
    await switchTo(["", "codex_chat", "codex_input"], "i");
    await exchange(world, "three");
    assert.deepEqual(conversation(world), ["one", "two", "three"]);
    await nvim.command("CodexNew");
    await world.settled();
    await switchTo(["", "codex_terminal"], "t");
    await exchange(world, "afresh");
    assert.deepEqual(conversation(world), ["afresh"]);
    assert.deepEqual(await nvim.get("T.in_code"), []);
    assert.deepEqual(await nvim.messages(), []);
  });

  it("do not hand a thread to a terminal that is busy with another", async function () {
    needsSharedServer.call(this);
    const world = await startWorld();
    const { nvim, chat } = world;
    world.model.script(held());
    await world.submit("busy");
    await world.modelGets("busy");
    await nvim.command("CodexChat");
    await chat.shows(/busy/);
    await nvim.command("CodexNew");
    await world.settled();
    await exchange(world, "other");
    await nvim.command("CodexSwitch");
    await nvim.says(/busy on another thread/);
    await nvim.command("CodexInterrupt");
    await world.terminal.shows(/interrupted/i);
    await becomes(async () => (await world.status()).state, "idle");
    await nvim.command("CodexSwitch");
    await world.terminal.shows(/› other/);
  });

  it("do not call a terminal busy that is starting its MCP servers", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ setup: CHAT });
    const { nvim, terminal } = world;
    await exchange(world, "one");
    appendFileSync(world.configFile, '[mcp_servers.slow]\ncommand = "sleep"\nargs = ["60"]\n');
    await terminal.open();
    await terminal.spins();
    await nvim.command("CodexThreads");
    await nvim.pick(/one$/);
    await nvim.pick(/terminal/);
    await nvim.says(/still starting its MCP servers/);
  });

  it("set the model in the chat, without a terminal", async () => {
    const world = await startWorld({ setup: CHAT });
    const { nvim, chat, model } = world;
    await nvim.command("CodexModel");
    await nvim.pick(/^(?!.*current)/);
    await nvim.pick(/^high/);
    await comesToMatch(chat.footer, / high/);
    await exchange(world, "one");
    assert.equal(model.requests[0].reasoning.effort, "high");
    await nvim.command("CodexStatus");
    await chat.shows(new RegExp(`Model +${model.requests[0].model} high`));
    assert.equal(await nvim.get("T.terminal()"), null);
  });

  it("set the permissions in the chat, without a terminal", async () => {
    const world = await startWorld({ setup: CHAT });
    const { nvim, chat } = world;
    await nvim.command("CodexPermissions");
    await nvim.pick(/Full access/);
    await chat.shows(/Permissions are now Full access/);
    await exchange(world, "one");
    await nvim.command("CodexStatus");
    await chat.shows(/Access +full access/);
    assert.equal(await nvim.get("T.terminal()"), null);
  });

  it("compact the thread in the chat, without a terminal", async () => {
    const world = await startWorld({ setup: CHAT });
    await exchange(world, "one");
    await world.nvim.command("CodexCompact");
    await world.chat.shows(/Context compacted/);
    assert.equal(await world.nvim.get("T.terminal()"), null);
  });

  it("show the diff from the chat, without a terminal", async () => {
    const { nvim } = await startWorld({ setup: CHAT, files: { a: "fresh\n" } });
    await nvim.command("CodexDiff");
    assert.match(await nvim.get("T.text(0)"), /\+fresh/);
    assert.equal(await nvim.get("T.terminal()"), null);
  });

  it("both use a provider given in launch.args, and still hand a thread over", async () => {
    const world = await startWorld({ login: "out" });
    const provider = `model_providers.proxy={name="proxy",base_url="${world.model.url}",wire_api="responses"}`;
    await world.nvim.codex("setup({ launch = { args = ... } })", [
      "-c",
      provider,
      "-c",
      "model_provider=proxy",
    ]);
    await world.playTurn(() => world.submit("terminal"));
    await world.nvim.command("CodexChat");
    await world.chat.shows(/new thread: another Codex has the last one open/);
    await world.nvim.command("CodexFocus");
    await becomes(() => world.nvim.get("vim.bo.filetype"), "codex_terminal");
    await world.nvim.command("CodexSwitch");
    await world.chat.shows(/You\nterminal/);
    await world.nvim.command("CodexChat chat");
    await world.chat.shows(/You\nchat\n\nCodex\nDone/);
    await becomes(async () => (await world.status()).state, "idle");
    await world.nvim.command("CodexSwitch");
    await world.terminal.shows(/› terminal[^]*› chat/);
  });

  it("keep projects apart, on a private server that ends with Neovim", async () => {
    const world = await startWorld({
      setup: "{ view = 'chat', app_server = { mode = 'private' } }",
    });
    await exchange(world, "here");
    await world.nvim.command(`tabnew | tcd ${world.addProject("other").root}`);
    await exchange(world, "there");
    assert.deepEqual(conversation(world), ["there"]);
    assert.deepEqual(world.processes(/daemon/), []);
    await world.nvim.keys(":qa<CR>");
    await becomes(() => world.processes(/app-server/), []);
  });
});
