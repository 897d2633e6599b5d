--- Terminal windows made by snacks.nvim, in the user's snacks terminal style.
local config = require("codex.config")
local layout = require("codex.editor.layout")
local placement_of = require("codex.terminal.placement")

---@type table<integer, table> snacks windows by window id
local windows = {}

---@param placement codex.Placement
---@param dimension "width"|"height"
---@return (fun(): integer)?
local function size(placement, dimension)
  return placement[dimension] and function()
    return layout.measure(placement)[dimension]
  end
end

---@type codex.WindowMaker
local M = {
  is_available = function()
    local ok, snacks = pcall(require, "snacks")
    return ok and type(snacks) == "table" and snacks.terminal ~= nil
  end,

  open = function(terminal, options)
    local snacks = require("snacks")
    local placement = placement_of(options)
    local ours = {
      position = placement.position,
      width = size(placement, "width"),
      height = size(placement, "height"),
      border = placement.border,
      title = placement.title,
      title_pos = placement.title_pos,
      bo = { filetype = "codex_terminal" },
      wo = { winbar = "" },
      -- Codex gives Esc Esc a meaning of its own.
      keys = { term_normal = false },
    }
    local theirs = config.given("terminal", "provider_opts", "snacks") or {}
    local window = snacks.terminal.open(
      "codex",
      vim.tbl_deep_extend("force", { win = ours }, theirs, {
        win = { buf = terminal.buf, enter = false, show = true },
        -- Snacks makes only the window: a job of its own would hide Codex's output from us.
        override = function(_, resolved)
          return snacks.win(vim.tbl_extend("force", resolved.win, { show = true }))
        end,
      })
    )
    -- The plugin itself moves a file out of this window. Snacks would close the window, or adopt the file.
    window.fixbuf = function() end
    local win = window.win
    windows[win] = window
    vim.api.nvim_create_autocmd("WinClosed", {
      pattern = tostring(win),
      once = true,
      callback = function()
        windows[win] = nil
      end,
    })
    if not layout.is_float(win) then
      -- The user's snacks options may have changed the place and the size.
      local whole = layout.measure({})
      layout.hold({ win }, {
        position = window.opts.position,
        width = { fraction = vim.api.nvim_win_get_width(win) / whole.width },
        height = { fraction = vim.api.nvim_win_get_height(win) / whole.height },
      })
    end
    return win
  end,

  close = function(_, win)
    if windows[win] then
      windows[win]:hide()
    else
      vim.api.nvim_win_hide(win)
    end
  end,
}

return M
