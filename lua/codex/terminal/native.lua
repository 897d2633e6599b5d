--- Terminal windows made with Neovim's own splits and floats.
local layout = require("codex.layout")

---@type codex.WindowMaker
local M = {
  is_available = function()
    return true
  end,
  open = function(terminal, options)
    return layout.open(terminal.buf, require("codex.terminal.placement")(options))
  end,
  close = function(_, win)
    vim.api.nvim_win_hide(win)
  end,
}

return M
