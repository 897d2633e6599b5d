import assert from "node:assert/strict";
import type { Neovim } from "./neovim";
import { eventually } from "./poll";

const WINDOW = `local win = vim.fn.bufwinid(T.buffers(...)[1])`;

/** What Neovim draws in the window that has this filetype: wrapped, concealed and decorated. */
export function screenOf(nvim: Neovim, filetype = "codex_chat") {
  const text = (): Promise<string> =>
    nvim.lua(
      `${WINDOW}
      vim.cmd("redraw!")
      local info, rows = vim.fn.getwininfo(win)[1], {}
      for row = info.winrow, info.winrow + info.winbar + info.height - 1 do
        local cells = {}
        for column = info.wincol, info.wincol + info.width - 1 do
          table.insert(cells, vim.fn.screenstring(row, column))
        end
        table.insert(rows, (table.concat(cells):gsub(" +$", "")))
      end
      return (table.concat(rows, "\\n"):gsub("\\n+$", ""))`,
      filetype,
    );
  return {
    text,
    /** Waits until these whole screen lines show, one below the other. */
    shows: (...rows: string[]) =>
      eventually(async () => {
        const drawn = await text();
        assert.ok(`\n${drawn}\n`.includes(`\n${rows.join("\n")}\n`), `The screen:\n${drawn}`);
      }),
    resize: (columns: number) =>
      nvim.lua(`${WINDOW} vim.api.nvim_win_set_width(win, ${columns})`, filetype),
    /** Enters the window in Normal mode, with the cursor on the first `needle`. */
    async goTo(needle: string) {
      await nvim.keys("<C-\\><C-n>");
      await nvim.lua(
        `${WINDOW}
        vim.api.nvim_set_current_win(win)
        vim.fn.cursor(1, 1)
        assert(vim.fn.search("\\\\V" .. select(2, ...), "cW") > 0)`,
        filetype,
        needle,
      );
    },
  };
}
