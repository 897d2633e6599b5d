--- :CodexMenu lists the commands that apply now, those of daily use first. A chosen one runs as if it had
--- been typed where the menu opened.
local invocation = require("codex.editor.invocation")
local log = require("codex.editor.log")
local needs = require("codex.commands.needs")
local selection = require("codex.editor.selection")
local ui_select = require("codex.editor.ui_select")

local M = {}

---@class codex.MenuItem
---@field name string
---@field text string
---@field needs string?
---@field takes_range boolean?
---@field needs_argument boolean?

---@type codex.MenuItem[]
local items = require("codex.generated.menu")

---@param item codex.MenuItem
---@return string
local function label(item)
  return (":%-16s  %s"):format(item.name, item.text)
end

--- The range that the menu was opened with. This ends Visual mode, to set the marks '< and '>.
---@param call codex.Invocation
---@return string range as it is typed before a command
local function range_of(call)
  local given = invocation.selection_of(call)
  if not given then
    return ""
  elseif given.line1 and not given.visual_mode then
    return ("%d,%d"):format(given.line1, given.line2)
  elseif selection.is_active() then
    vim.cmd.normal({ vim.keycode("<Esc>"), bang = true })
  end
  return "'<,'>"
end

---@param item codex.MenuItem
---@param range string
local function run(item, range)
  local line = (item.takes_range and range or "") .. item.name
  if item.needs_argument then
    return vim.api.nvim_feedkeys(vim.keycode("<C-\\><C-n>:") .. line .. " ", "ni", false)
  end
  -- A command reads the history to tell typed line numbers from a Visual area on the same lines.
  vim.fn.histadd(":", line)
  local ok, err = pcall(vim.api.nvim_command, line)
  if not ok then
    log.notify("error", tostring(err))
  end
end

---@param call codex.Invocation
function M.open(call)
  local win = vim.api.nvim_get_current_win()
  local buf = vim.api.nvim_get_current_buf()
  local range = range_of(call)
  local is_met = needs()
  local offered = vim.tbl_filter(function(item)
    return not item.needs or is_met[item.needs]
  end, items)
  local options = { prompt = "Codex commands", format_item = label, kind = "codex.menu" }
  -- Some pickers cannot open while the previous one is closing, and some leave another window current.
  local on_choice = vim.schedule_wrap(function(item)
    if not item then
      return
    end
    local is_back = vim.fn.winbufnr(win) == buf and vim.fn.win_gotoid(win) == 1
    if item.takes_range and not is_back then
      return log.notify(
        "warn",
        ("The menu's buffer is no longer in its window. Run :%s there."):format(item.name)
      )
    end
    run(item, range)
  end)
  ui_select(offered, options, on_choice)
end

return M
