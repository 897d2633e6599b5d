local in_cmdwin = require("codex.base.in_cmdwin")

local M = {}

--- Sets the quickfix list. It replaces the current list only if that has the same title, so the user's list
--- stays in the history.
---@param title string
---@param items vim.quickfix.entry[]
function M.set(title, items)
  vim.fn.setqflist({}, M.is_current(title) and "r" or " ", { title = title, items = items })
end

---@param title string
---@return boolean
function M.is_current(title)
  return vim.fn.getqflist({ title = 0 }).title == title
end

--- Opens the quickfix window. Leaves the focus where it is.
function M.show()
  if not in_cmdwin() and vim.fn.getqflist({ winid = 0 }).winid == 0 then
    vim.api.nvim_win_call(0, function()
      vim.cmd.copen({ mods = { split = "botright" } })
    end)
  end
end

return M
