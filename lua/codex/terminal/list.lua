--- The terminals that exist, running or not.
local M = {}

---@class codex.Terminal
---@field buf integer
---@field conversation string
---@field root string
---@field provider string names the module that makes its windows
---@field job integer?
---@field exit_code integer?
---@field closed boolean? ended on purpose
---@field height integer
---@field cursor codex.Cursor
---@field timer uv.uv_timer_t
---@field typed_at integer
---@field pasted_at number? in ms by `hrtime`, since the loop's clock stands still while Neovim is busy
---@field reported_at integer
---@field had_cursor boolean? in the last report
---@field unknown_since integer? when it was started; nil once a host has been told of it
---@field is_queue_paused boolean? stored for the next host, since the screen shows it only briefly
---@field view vim.fn.winsaveview.ret? where the user had scrolled to when it was hidden

---@type table<integer, codex.Terminal>
local terminals = {}
M.by_buffer = terminals

---@param buf integer
---@return codex.Terminal?
function M.get(buf)
  return terminals[buf]
end

---@param buf integer
---@return boolean
function M.is_alive(buf)
  return terminals[buf] ~= nil and not terminals[buf].exit_code
end

---@return codex.Terminal[]
function M.running()
  return vim.tbl_filter(function(terminal)
    return not terminal.exit_code
  end, vim.tbl_values(terminals))
end

---@param root string
---@return codex.Terminal?
function M.of_root(root)
  return vim.iter(M.running()):find(function(terminal)
    return terminal.root == root
  end)
end

---@param buf integer
---@param is_paused boolean
function M.set_queue_paused(buf, is_paused)
  if terminals[buf] then
    terminals[buf].is_queue_paused = is_paused
  end
end

return M
