import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { realPlugin, startNeovim, type Neovim } from "../support/neovim";
import { becomes } from "../support/poll";
import { startWorld } from "../support/world";

describe("a long notice", () => {
  it("can be read to its end in snacks' notifier", async function () {
    const { nvim } = await startWorld({ plugins: [realPlugin(this, "snacks.nvim")] });
    const message = `${"the cause 原因 ".repeat(12)}in ${"/folder".repeat(20)}. See the remedy.`;
    await nvim.lua(
      `require("snacks").setup({ notifier = { enabled = true } })
      vim.notify = Snacks.notifier.notify
      require("codex.editor.log").notify("warn", ...)`,
      message,
    );
    const inView = `vim.iter(T.buffers("snacks_notif")):map(function(buf)
      local win = vim.fn.win_findbuf(buf)[1]
      local room = win and vim.api.nvim_win_get_width(win) - 2 or 0
      return vim.tbl_filter(function(line) return vim.fn.strdisplaywidth(line) <= room end, vim.fn.getbufline(buf, 1, "$"))
    end):flatten():join(""):gsub(" ", "") .. ""`;
    await becomes(() => nvim.get(inView), message.replaceAll(" ", ""));
  });
});

describe("a tip", () => {
  const TIP = "Send your remarks with :CodexAsk {comments}.";
  const files = { "a.txt": "one\ntwo\n" };

  async function pinTwoRemarks(nvim: Neovim): Promise<string[]> {
    await nvim.command("edit a.txt");
    await nvim.command("1CodexComment first");
    await nvim.command("2CodexComment second");
    await nvim.lua(`require("codex.editor.log").notify("info", "last")`);
    await nvim.says(/^last$/m);
    return (await nvim.messages()).filter((message) => message === TIP);
  }

  it("shows in the first Neovim, and in no later one", async () => {
    const { nvim, sandbox } = await startWorld({ files });
    assert.deepEqual(await pinTwoRemarks(nvim), [TIP]);
    assert.deepEqual(await pinTwoRemarks(await startNeovim(sandbox)), []);
  });

  it("shows once in a Neovim that cannot note it on disk", async () => {
    const { nvim } = await startWorld({ files });
    await nvim.lua(`vim.fn.mkdir(vim.fn.stdpath("state"), "p")`);
    writeFileSync(`${await nvim.get('vim.fn.stdpath("state")')}/codex-notices`, "");
    assert.deepEqual(await pinTwoRemarks(nvim), [TIP]);
  });
});
