--- The code that a prompt is about: this window's or, from a Codex window, the last code window's.
local layout = require("codex.editor.layout")
local selection = require("codex.editor.selection")

local M = {}

---@class codex.Source
---@field buf integer
---@field cursor [integer, integer] as from nvim_win_get_cursor()
---@field selection codex.Selection?
---@field is_implied boolean? the selection is sent only if the prompt has `{selection}` or `{this}`

--- The last Visual area, as long as the cursor is still at one of its ends.
---@return codex.Selection?
local function just_selected()
  local cursor = vim.fn.getpos(".")
  for _, mark in ipairs({ "'<", "'>" }) do
    local at = vim.fn.getpos(mark)
    if at[2] == cursor[2] and (vim.fn.visualmode() ~= "v" or math.abs(at[3] - cursor[3]) <= 1) then
      local kind = vim.fn.visualmode() ~= "" and vim.fn.visualmode() or "V"
      local ok, taken = pcall(selection.between, vim.fn.getpos("'<"), vim.fn.getpos("'>"), { type = kind })
      return ok and taken or nil
    end
  end
end

---@param wanted codex.SelectionOpts? a selection in the current buffer
---@return codex.Source? source
---@return string? err
function M.current(wanted)
  local win = not wanted and vim.b.codex_root and layout.code_window() or 0
  local source = { buf = vim.fn.winbufnr(win), cursor = vim.api.nvim_win_get_cursor(win) }
  if win ~= 0 then
    source.selection = vim.api.nvim_win_call(win, just_selected)
    source.is_implied = true
  elseif wanted then
    local taken, err = selection.capture(wanted)
    if not taken then
      return nil, err
    end
    source.selection = taken
  end
  return source
end

return M
