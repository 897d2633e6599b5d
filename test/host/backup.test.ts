import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { startNeovim, type Neovim } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { joinWorld, startWorld, type World } from "../support/world";

const folderOf = ({ home }: World) => join(home, ".local", "state", "nvim", "codex-unsent");
const filesOf = (world: World) =>
  fs.existsSync(folderOf(world)) ? fs.readdirSync(folderOf(world)) : [];

const holds = (world: World, ...texts: string[]) =>
  becomes(
    () =>
      filesOf(world)
        .flatMap((name) => JSON.parse(fs.readFileSync(join(folderOf(world), name), "utf8")).texts)
        .map((each) => each.text)
        .sort(),
    texts.sort(),
  );

const offered = (nvim: Neovim): Promise<string[]> =>
  nvim.get(
    `vim.tbl_map(function(entry) return entry.text end, require("codex.commands.queue_picker").texts())`,
  );

const keep = (nvim: Neovim, text: string) =>
  nvim.lua("require('codex.host.pending').keep(..., vim.fn.getcwd(), 'a test')", text);

async function kill({ child }: Neovim) {
  child.kill("SIGKILL");
  await becomes(() => child.signalCode, "SIGKILL");
}

describe("unsent text", () => {
  /** A Neovim with one text that waits at the trust dialog, and one that is half typed. */
  async function withTwoTexts() {
    const world = await startWorld({ trusted: false });
    await world.submit("queued");
    await world.terminal.shows(/trust/i);
    await world.nvim.keys("<C-\\><C-n>:CodexCompose<CR>half a thought");
    await holds(world, "queued", "half a thought");
    return world;
  }

  it("is saved in a private file, with no need to write a buffer", async () => {
    const world = await withTwoTexts();
    assert.equal(await world.nvim.get("vim.bo.modified"), false);
    const [file] = filesOf(world);
    assert.doesNotMatch(file, /\.json$/, "release 0.1 takes these");
    assert.equal(fs.statSync(join(folderOf(world), file)).mode & 0o777, 0o600);
  });

  it("is offered to another Neovim only once its own has been killed", async () => {
    const world = await withTwoTexts();
    const second = await startNeovim(world.sandbox);
    assert.deepEqual(await offered(second), []);
    await kill(world.nvim);
    await second.command("CodexQueue");
    await second.command("CodexQueue");
    assert.deepEqual(await offered(second), ["queued", "half a thought"]);
    await becomes(second.messages, [":CodexQueue has 2 unsent messages left from last time."]);
  });

  it("is announced by the next Neovim, and only listed by those after it", async () => {
    const world = await withTwoTexts();
    await kill(world.nvim);
    const second = await joinWorld(world.sandbox);
    await second.nvim.says(/2 unsent messages/);
    await second.quit();
    const third = await startNeovim(world.sandbox);
    assert.deepEqual(await offered(third), ["queued", "half a thought"]);
    assert.deepEqual(await third.messages(), []);
  });

  it("survives a second kill, and goes to only one of several Neovims", async () => {
    const world = await withTwoTexts();
    await kill(world.nvim);
    const second = await startNeovim(world.sandbox);
    assert.equal((await offered(second)).length, 2);
    await second.says(/left from last time/);
    await kill(second);
    const rivals = await Promise.all([1, 2, 3].map(() => startNeovim(world.sandbox)));
    const offers = await Promise.all(rivals.map(offered));
    assert.deepEqual(offers.flat(), ["queued", "half a thought"]);
  });

  it("is on disk in Codex's draft, the Ctrl-G buffer and the chat, until it is delivered", async () => {
    const world = await startWorld();
    const { nvim, terminal } = world;
    await nvim.codex("send('draft', { focus = true })");
    await world.settled();
    await holds(world, "draft");
    await becomes(() => nvim.get("vim.fn.mode()"), "t");
    await nvim.keys("<C-g>");
    await becomes(() => nvim.get("vim.fn.mode()"), "i");
    await nvim.keys(" more");
    await holds(world, "draft more");
    await nvim.keys("<C-s>");
    await terminal.shows(/› draft more[^]*default ·/);
    await holds(world, "draft more");
    await terminal.type("\r");
    await world.modelGets("draft more");
    await holds(world);

    await nvim.keys("<C-\\><C-n>:CodexChat<CR>chatting");
    await holds(world, "chatting");
    await nvim.keys("<C-s>");
    await world.modelGets("draft more", "chatting");
    await holds(world);
  });

  it("is on disk while a slash command has set it aside", async () => {
    const world = await startWorld();
    await world.terminal.open();
    await world.terminal.paste("my own words");
    await world.terminal.shows(/› my own words/);
    await world.nvim.codex("send_command('model')");
    await world.terminal.shows(/Select Model/i);
    await holds(world, "my own words");
  });

  it("comes from format 1 and from a pid that was reused, but not from another machine", async () => {
    const world = await startWorld();
    await keep(world.nvim, "live");
    await holds(world, "live");
    const [, pid, birth, machine] = /\+(\d+)-(\w+)-(\w+)/.exec(filesOf(world)[0]);
    const file = (text: string, format = 2) =>
      JSON.stringify({ format, texts: [{ root: "/", text }] });
    const untouched = {
      [`4+1-${birth}-abc.held`]: file("elsewhere"),
      "5.json": file("from the future", 3),
      "6.json": '{"format":1,"texts":[{"ro',
    };
    for (const [name, content] of Object.entries({
      "1-1.json": file("old", 1),
      "2.json": Buffer.from(`\ufeff${file("résaved", 1)}\r\n`, "utf16le"),
      [`3+${pid}-abc-${machine}.held`]: file("reused"),
      [`3+${pid}-abc-${machine}.partial`]: "{",
      ...untouched,
    })) {
      fs.writeFileSync(join(folderOf(world), name), content);
    }
    const next = await startNeovim(world.sandbox);
    assert.deepEqual(await offered(next), ["old", "résaved", "reused"]);
    await next.says(/Cannot read the unsent Codex text in \S+6\.json\. /);
    const others = () => filesOf(world).filter((name) => !/^\d{10}-/.test(name));
    await becomes(others, Object.keys(untouched));
  });

  it("that cannot be saved gives one message, and is saved once it can be", async () => {
    const world = await startWorld();
    fs.mkdirSync(dirname(folderOf(world)), { recursive: true });
    fs.writeFileSync(folderOf(world), "");
    const messages = async () => (await world.nvim.messages()).join("\n");
    await keep(world.nvim, "one");
    await comesToMatch(messages, /cannot be saved \(not a directory\).*codex-unsent/);
    await keep(world.nvim, "two");
    await world.nvim.command("doautocmd VimSuspend");
    fs.rmSync(folderOf(world));
    await keep(world.nvim, "three");
    await holds(world, "one", "two", "three");
    assert.equal((await world.nvim.messages()).length, 1);
  });
});
