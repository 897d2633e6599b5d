import assert from "node:assert/strict";
import { held } from "../support/model";
import { realPlugin, startNeovim } from "../support/neovim";
import { becomes, comesToMatch, eventually } from "../support/poll";
import { needsSharedServer } from "../support/sandbox";
import { startWorld, type World } from "../support/world";

const CHAT = "{ view = 'chat' }";

/** The user's messages in the model's latest request, which show what thread it is. */
const conversation = ({ model }: World) =>
  model.requests
    .at(-1)
    .input.filter(({ role }) => role === "user")
    .map(({ content }) => content[0].text)
    .filter((text) => model.prompts.includes(text));

async function exchange(world: World, text: string) {
  const ended = (await world.events("TurnEnd")).length;
  await world.submit(text);
  await becomes(async () => (await world.events("TurnEnd")).length, ended + 1);
}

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

  it("hand a thread over with one key, with or without a turn", async () => {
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
    await switchTo(["", "codex_terminal"], "t");
    await terminal.shows(/default ·/);
    await becomes(async () => (await world.status()).state, "idle");
    await switchTo(["", "codex_chat", "codex_input"], "i");
    await nvim.command("CodexNew");
    await world.settled();
    await exchange(world, "one");
    await switchTo(["", "codex_terminal"], "t");
    await terminal.shows(/› one/);
    await exchange(world, "two");
    await switchTo(["", "codex_chat", "codex_input"], "i");
    await exchange(world, "three");
    assert.deepEqual(conversation(world), ["one", "two", "three"]);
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
    await eventually(async () => {
      await nvim.command("CodexSwitch");
      await world.settled();
      assert.match(await world.terminal.screen(), /› other/);
    });
  });

  it("run the model, permissions, status, compact and diff commands natively in the chat", async () => {
    const world = await startWorld({ setup: CHAT, files: { a: "fresh\n" } });
    const { nvim, chat, model } = world;
    await nvim.command("CodexModel");
    await nvim.pick(/^(?!.*current)/);
    await nvim.pick(/^high/);
    await comesToMatch(chat.footer, / high/);
    await nvim.command("CodexPermissions");
    await nvim.pick(/Full access/);
    await chat.shows(/Permissions are now Full access/);
    await exchange(world, "one");
    assert.equal(model.requests[0].reasoning.effort, "high");
    await nvim.command("CodexStatus");
    await chat.shows(
      new RegExp(`Model +${model.requests[0].model} high[^]*Sandbox dangerFullAccess`),
    );
    await nvim.command("CodexCompact");
    await chat.shows(/Context compacted/);
    await nvim.command("CodexDiff");
    assert.match(await nvim.get("T.text(0)"), /\+fresh/);
    assert.equal(await nvim.get("T.terminal()"), null);
  });

  it("both use a provider given in launch.args, and still hand a thread over", async () => {
    const world = await startWorld({ loggedOut: true });
    const provider = `model_providers.proxy={name="proxy",base_url="${world.model.url}",wire_api="responses"}`;
    await world.nvim.codex("setup({ launch = { args = ... } })", [
      "-c",
      provider,
      "-c",
      "model_provider=proxy",
    ]);
    await world.submit("terminal");
    await world.terminal.shows(/Done\./);
    await becomes(async () => (await world.status()).state, "idle");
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

describe("threads", () => {
  it("resume in the chat on their latest page, with earlier ones on demand", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ setup: CHAT });
    for (let turn = 1; turn <= 22; turn++) await exchange(world, `turn ${turn}`);
    const nvim = await startNeovim(world.sandbox);
    const text = () => nvim.get("T.chat()");
    await nvim.command("CodexChat");
    await comesToMatch(text, /^↑ Earlier turns.*\n\nYou\nturn 3\n[^]*turn 22/);
    await nvim.keys("<Esc><C-w>kgg<CR>");
    await comesToMatch(text, /^Start of the thread\n\nYou\nturn 1\n[^]*turn 2\n[^]*turn 3\n/);
  });

  it("are picked, renamed, forked, opened and archived", async () => {
    const world = await startWorld({ setup: CHAT });
    const { nvim, chat, terminal, settled } = world;
    async function act(thread: RegExp, verb: RegExp) {
      await nvim.command("CodexThreads");
      await nvim.pick(thread);
      await nvim.pick(verb);
    }
    await exchange(world, "older");
    await nvim.command("CodexNew");
    await settled();
    await exchange(world, "newer");
    assert.deepEqual(conversation(world), ["newer"]);
    await act(/older/, /Rename/);
    await nvim.answer(/Name/, "100% mine");
    await settled();
    await act(/newer/, /Archive/);
    await becomes(chat.text, "Start of the thread");
    await act(/100% mine/, /Fork/);
    await settled();
    await exchange(world, "forked");
    assert.deepEqual(conversation(world), ["older", "forked"]);
    await nvim.command("CodexThreads");
    await becomes(() => nvim.get("T.picker and #T.picker.labels"), 2);
    await nvim.lua("T.picker.choose(2)");
    await nvim.pick(/in the terminal/);
    await terminal.shows(/› older/);
    assert.doesNotMatch(await terminal.screen(), /› forked/);
  });

  it("of other projects are listed with the bang", async () => {
    const world = await startWorld({ setup: CHAT });
    await exchange(world, "here");
    await world.nvim.command(`tabnew | tcd ${world.addProject("other").root} | CodexThreads`);
    await world.nvim.says(/no threads yet/);
    await world.nvim.command("CodexThreads!");
    await world.nvim.pick(/project .*here/);
    await world.nvim.pick(/in the chat/);
    await becomes(
      () => world.nvim.get("{ vim.b.codex_root, vim.fn.tabpagenr() }"),
      [world.project.root, 2],
    );
    await world.chat.shows(/You\nhere/);
  });

  it("have a preview in the snacks picker", async function () {
    const world = await startWorld({ setup: CHAT, plugins: [realPlugin(this, "snacks.nvim")] });
    await exchange(world, "preview me");
    await world.nvim.command("CodexThreads");
    const preview =
      "Snacks.picker.get()[1] and T.text(Snacks.picker.get()[1].preview.win.buf) or ''";
    await comesToMatch(() => world.nvim.get(preview), /^# .*\n\n.*project\n.*\n\npreview me/);
    await world.nvim.keys("<CR>");
    await world.nvim.pick(/in the chat/);
  });
});
