--- Warns of buffers whose files are gone. During a turn the warning waits: a command may only have moved
--- the file, and the buffer follows it when the turn ends.
local conversations = require("codex.project.conversations")
local log = require("codex.editor.log")

local M = {}

---@type table<integer, string> by buffer: the workspace whose turn its warning waits for
local waiting = {}

---@param root string
---@return boolean
local function is_in_turn(root)
  return vim.iter(conversations.list()):any(function(record)
    return record.root == root and (record.facts.state == "working" or record.facts.state == "waiting")
  end)
end

local function warn_if_due()
  local names = {}
  for buf, root in vim.spairs(waiting) do
    if not is_in_turn(root) then
      waiting[buf] = nil
      local name = vim.api.nvim_buf_is_loaded(buf) and vim.api.nvim_buf_get_name(buf)
      if name and not vim.uv.fs_stat(name) then
        table.insert(names, vim.fn.fnamemodify(name, ":~:."))
      end
    end
  end
  if names[1] then
    local message = "%s was deleted. Its buffer stays; :write brings it back."
    log.notify("warn", message:format(table.concat(names, ", ")), { is_unasked = true })
  end
end

---@param root string
---@param buffers integer[]
function M.warn(root, buffers)
  for _, buf in ipairs(buffers) do
    waiting[buf] = root
  end
  warn_if_due()
end

vim.api.nvim_create_autocmd("User", {
  group = vim.api.nvim_create_augroup("codex.deletions", {}),
  pattern = "CodexStatusChanged",
  callback = warn_if_due,
})

return M
