--- The hint that names the keys for hunks. It is shown once, with the first hunks that the user ever gets.
local first_time = require("codex.editor.first_time")
local log = require("codex.editor.log")

local M = {}

---@param plug string
---@param command string
---@return string the user's own keys for the command, or else the command itself
local function way_to(plug, command)
  for _, map in ipairs(vim.list_extend(vim.api.nvim_buf_get_keymap(0, "n"), vim.api.nvim_get_keymap("n"))) do
    local rhs = map.rhs or ""
    local does_it = rhs:find(plug, 1, true) or rhs:find(command .. "[^!%w]")
    if does_it and not vim.startswith(map.lhs, "<Plug>") then
      return (map.lhs:gsub(" ", "<Space>"))
    end
  end
  return ":" .. command
end

function M.show_once()
  if first_time("keys for hunks") then
    local keep = way_to("(codex-keep", "CodexKeep")
    local revert = way_to("(codex-revert", "CodexRevert")
    local list = way_to("(codex-hunks)", "CodexHunks")
    log.notify("info", ("%s keeps a hunk, %s reverts it; %s lists all."):format(keep, revert, list))
  end
end

return M
