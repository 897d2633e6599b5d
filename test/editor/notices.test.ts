import { realPlugin } from "../support/neovim";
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
