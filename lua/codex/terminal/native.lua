--- Terminal windows made with Neovim's own splits and floats.
local layout = require("codex.editor.layout")
local placement_of = require("codex.terminal.placement")

---@type codex.WindowMaker
local M = {
  is_available = function()
    return true
  end,
  open = function(terminal, options)
    return layout.open(terminal.buf, placement_of(options))
  end,
  close = function(_, win)
    vim.api.nvim_win_hide(win)
  end,
}

return M
