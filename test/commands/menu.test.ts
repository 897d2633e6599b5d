import assert from "node:assert/strict";
import { commands } from "../../src/commands/table";
import { realPlugin } from "../support/neovim";
import { becomes } from "../support/poll";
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

describe(":CodexMenu", () => {
  it("lists every other command by task, with one line on what it does", async () => {
    const { nvim } = await start();
    await nvim.command("CodexMenu");
    const labels: string[] = await nvim.get("T.picker.labels");
    assert.deepEqual(
      labels.map((label) => /^\w+ +:(\w+) +[A-Z][^.`]+$/.exec(label)?.[1]),
      commands.map(({ name }) => name).filter((name) => name !== "CodexMenu"),
    );
    assert.match(labels.join("\n"), /^Changes +:CodexUndo +Take back Codex's last turn/m);
    await nvim.lua("T.picker.choose()");
    assert.deepEqual([await nvim.messages(), await nvim.windows()], [[], ["text"]]);
  });

  it("opens in snacks' picker on a low screen", async function () {
    const { nvim } = await startWorld({ plugins: [realPlugin(this, "snacks.nvim")] });
    await nvim.lua(`vim.o.lines = 16
      require("snacks").setup({ picker = { enabled = true } })
      vim.ui.select = Snacks.picker.select
      vim.cmd.CodexMenu()`);
    await becomes(() => nvim.get("Snacks.picker.get()[1].list:count()"), commands.length - 1);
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
