import assert from "node:assert/strict";
import { menuItems } from "../../scripts/generate/reference";
import { commands, dailyCommands } from "../../src/commands/table";
import { askToRun, run } from "../support/model";
import { realPlugin, startNeovim, type Neovim } from "../support/neovim";
import { becomes } from "../support/poll";
import { ASK_FIRST, NEVER_ASK, needsSharedServer } from "../support/sandbox";
import { screenOf } from "../support/screen";
import { startWorld } from "../support/world";

const files = { "a.txt": "one two\nthree four\nfive\n", "b.txt": "other\n" };

/** A Codex that cannot start leaves each prepared text in the queue, where it can be read. */
async function start() {
  const world = await startWorld({ files, setup: "{ launch = { cmd = 'no-codex' } }" });
  await world.nvim.command("edit a.txt | noremap M <Plug>(codex-menu)");
  const sent = (text: string) => becomes(async () => (await world.queue()).at(-1)?.text, text);
  return { ...world, sent };
}

async function offered(nvim: Neovim): Promise<string[]> {
  await nvim.command("CodexMenu");
  const labels: string[] = await nvim.get("T.picker.labels");
  await nvim.lua("T.picker.choose()");
  return labels.map((label) => label.slice(1, label.indexOf(" ")));
}

describe(":CodexMenu", () => {
  it("leads with the commands of daily use, and opens nothing if none is chosen", async () => {
    const { nvim } = await start();
    const names = await offered(nvim);
    const daily = dailyCommands.filter((name) => names.includes(name));
    assert.equal(daily.length, 8);
    assert.deepEqual(names.slice(0, daily.length), daily);
    assert.deepEqual([await nvim.messages(), await nvim.windows()], [[], ["text"]]);
  });

  it("has a row for every other command, each different and within 80 columns", () => {
    const rows = menuItems().map(({ name, text }) => `99: :${name.padEnd(16)}  ${text}`);
    assert.equal(new Set(menuItems().map(({ text }) => text)).size, commands.length - 1);
    assert.deepEqual(
      rows.filter((row) => row.length > 80),
      [],
    );
  });

  it("can check everything that a command needs", async () => {
    const { nvim } = await start();
    const known: string[] = await nvim.get("vim.tbl_keys(require('codex.commands.needs')())");
    assert.deepEqual(new Set(known), new Set(commands.flatMap(({ needs }) => needs ?? [])));
  });

  it("offers :CodexCompare and :CodexQueue once they have something to show", async () => {
    const { nvim, sent } = await start();
    const before = await offered(nvim);
    await nvim.command("normal! x");
    await nvim.command("CodexSend");
    await sent("ne two");
    const added = (await offered(nvim)).filter((name) => !before.includes(name));
    assert.ok(added.includes("CodexCompare") && added.includes("CodexQueue"), String(added));
  });

  it("offers the commands for an approval, a turn and hunks only while there is one", async function () {
    needsSharedServer.call(this);
    const world = await startWorld({ files, toml: ASK_FIRST });
    const passing = ["CodexApprovals", "CodexInterrupt", "CodexHunks"];
    const now = async (nvim: Neovim) =>
      (await offered(nvim)).filter((name) => passing.includes(name));
    assert.deepEqual(await now(world.nvim), []);
    await world.startTurn(() => world.submit("go"), askToRun("echo more >> b.txt"));
    await becomes(async () => (await world.status()).approvals, 1);
    assert.deepEqual(await now(world.nvim), ["CodexApprovals", "CodexInterrupt"]);
    await world.nvim.command("CodexAccept");
    await becomes(() => now(world.nvim), ["CodexHunks"]);
    const next = await startNeovim(world.sandbox);
    await becomes(() => now(next), ["CodexHunks"]);
  });

  it("offers :CodexUndo only in a project where Codex has worked", async () => {
    const world = await startWorld({ files, toml: NEVER_ASK });
    assert.ok(!(await offered(world.nvim)).includes("CodexUndo"));
    await world.turn(run("echo more >> b.txt"));
    assert.ok((await offered(await startNeovim(world.sandbox))).includes("CodexUndo"));
  });

  it("opens in snacks' picker on a low screen", async function () {
    const { nvim } = await startWorld({ plugins: [realPlugin(this, "snacks.nvim")] });
    const { length } = await offered(nvim);
    await nvim.lua(`vim.o.lines = 16
      require("snacks").setup({ picker = { enabled = true } })
      vim.ui.select = Snacks.picker.select
      vim.cmd.CodexMenu()`);
    await becomes(() => nvim.get("Snacks.picker.get()[1].list:count()"), length);
    await becomes(() => nvim.get("vim.bo.filetype"), "snacks_picker_input");
    assert.deepEqual([await nvim.messages(), await nvim.get("vim.v.errmsg")], [[], ""]);
  });

  for (const [how, keys, text] of [
    ["a mapping in Visual mode", "wvjM", "two\nthree"],
    ["a mapping in Select mode", "wvj<C-g><Cmd>CodexMenu<CR>", "two\nthree"],
    ["the Visual range", "wvj:CodexMenu<CR>", "two\nthree"],
    ["a block to the line ends", "w<C-v>j$M", "two\ne four"],
    ["line numbers, over an old Visual area", "wvj<Esc>:1,2CodexMenu<CR>", "one two\nthree four"],
    ["the cursor's line, after a Visual area", "wvj<Esc>GM", "five"],
  ] as const) {
    it(`hands on ${how}, wherever the picker leaves the cursor`, async () => {
      const { nvim, sent } = await start();
      await nvim.keys(keys);
      await becomes(() => nvim.get("T.picker ~= nil"), true);
      await nvim.command("split b.txt");
      await nvim.pick(/:CodexSend /);
      await sent(text);
    });
  }

  it("runs a command that takes no range without it, and puts it in the history", async () => {
    const { nvim } = await start();
    await nvim.keys("VM");
    await nvim.pick(/:CodexLog /);
    await becomes(nvim.windows, ["text", "codex_log"]);
    assert.equal(await nvim.get("vim.fn.histget(':')"), "CodexLog");
  });

  it("leaves a command that needs an argument on the command line", async () => {
    const { nvim } = await start();
    await nvim.keys("VM");
    await nvim.pick(/:CodexImage /);
    await becomes(() => nvim.get("vim.fn.getcmdline()"), "CodexImage ");
  });

  it("does not use its range on another buffer", async () => {
    const { nvim, queue } = await start();
    await nvim.command("1CodexMenu");
    await nvim.command("edit b.txt");
    await nvim.pick(/:CodexSend /);
    await nvim.says(/no longer in its window\. Run :CodexSend there/);
    assert.deepEqual(await queue(), []);
  });

  it("is named in a new terminal until the first turn", async () => {
    const { nvim, terminal, turn } = await startWorld();
    const isNamed = async () =>
      /:CodexMenu lists/.test(await screenOf(nvim, "codex_terminal").text());
    await terminal.open();
    await becomes(isNamed, true);
    await turn();
    await becomes(isNamed, false);
    assert.deepEqual(await nvim.messages(), []);
  });
});
