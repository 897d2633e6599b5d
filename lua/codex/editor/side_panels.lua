--- Hides the older of two side panels if together they leave too little room for code.
local sizes = require("codex.editor.sizes")

local M = {}

local LEAST_CODE_COLUMNS = 80

---@type table<integer, fun()>
local hiders = {}

---@param win integer
---@return boolean
local function is_beside(win)
  local position = vim.w[win].codex_position
  return position == "left" or position == "right"
end

--- Call it for a view's window that has just opened.
---@param win integer
---@param hide fun()
function M.add(win, hide)
  if not is_beside(win) then
    return
  end
  local left = vim.o.columns - vim.api.nvim_win_get_width(win) - 1
  for other, hide_other in pairs(hiders) do
    if not vim.api.nvim_win_is_valid(other) then
      hiders[other] = nil
    elseif vim.api.nvim_win_get_tabpage(other) == vim.api.nvim_win_get_tabpage(win) then
      local with_it = left - vim.api.nvim_win_get_width(other) - 1
      if with_it < LEAST_CODE_COLUMNS then
        hide_other()
      else
        left = with_it
      end
    end
  end
  hiders[win] = hide
  sizes.fit()
end

return M
