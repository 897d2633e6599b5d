import assert from "node:assert/strict";
import { realPlugin } from "../support/neovim";
import { becomes, comesToMatch } from "../support/poll";
import { startWorld } from "../support/world";

describe("the chat's window", () => {
  for (const [position, size, before, after] of [
    ["left", "width = 50", [50, 43], [50, 23]],
    ["right", "width = 0.25", [50, 43], [25, 23]],
    ["top", "height = 0.5", [200, 19], [100, 9]],
    ["bottom", "height = 15", [200, 10], [100, 10]],
    ["float", "width = 0.5, height = 20", [100, 14], [50, 14]],
  ]) {
    it(`keeps its size at the ${position} position`, async () => {
      const { nvim } = await startWorld({
        setup: `{ app_server = { mode = "off" }, chat = { position = "${position}", ${size}, keymaps = false, footer = false } }`,
      });
      const measure = () =>
        nvim.get(`vim.api.nvim_buf_call(T.buffers("codex_chat")[1], function()
          return { vim.fn.winwidth(0), vim.fn.winheight(0) } end)`);
      await nvim.command("CodexChat");
      assert.deepEqual(await measure(), before);
      assert.deepEqual(await nvim.get("{ vim.wo.winbar, vim.fn.maparg('q', 'n') }"), ["", ""]);
      await nvim.command("set columns=100 lines=30");
      await becomes(measure, after);
    });
  }

  it("grows a floating input with its text, and moves between the floats", async () => {
    const { nvim } = await startWorld({
      setup: `{ app_server = { mode = "off" }, chat = { position = "float", height = 30 } }`,
    });
    const heights = () =>
      nvim.get(`vim.tbl_map(function(filetype)
        return vim.api.nvim_win_get_height(vim.fn.bufwinid(T.buffers(filetype)[1]))
      end, { "codex_chat", "codex_input" })`);
    await nvim.command("CodexChat");
    await nvim.keys("1<CR>2<CR>3<CR>4<CR>5<CR>6");
    await becomes(heights, [21, 7]);
    await nvim.keys("<Esc>ggdG");
    await becomes(heights, [24, 4]);
    await nvim.command("nnoremap <C-k> <C-w>k");
    for (const [keys, filetype] of [
      ["<C-k>", "codex_chat"],
      ["<C-w>j", "codex_input"],
    ]) {
      await nvim.keys(keys);
      await becomes(() => nvim.get("vim.bo.filetype"), filetype);
    }
    await nvim.keys("<C-w>h");
    await becomes(() => nvim.get("#vim.api.nvim_list_wins()"), 1);
  });

  it("has a lualine extension", async function () {
    const { nvim } = await startWorld({ plugins: [realPlugin(this, "lualine.nvim")] });
    await nvim.lua("require('lualine').setup({ extensions = { 'codex' } }); vim.cmd.CodexChat()");
    await comesToMatch(() => nvim.get("require('lualine').statusline(true)"), /Prompt.*Codex idle/);
  });
});
