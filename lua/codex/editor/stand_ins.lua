--- Buffers that show lines of real files, such as :CodexHunks. The review commands act through them.
local M = {}

--- Lines of a real file. `ids` are its hunks there, if the buffer knows them.
---@alias codex.RealLines { path: string, first: integer, last: integer, ids: string[]? }

---@class codex.StandIn
---@field lines_at fun(first: integer, last: integer): codex.RealLines[] for these lines of the current window
---@field step fun(steps: integer): boolean goes to the next hunk, or back; false if there is none
---@field after_revert fun()?

---@type table<integer, codex.StandIn>
local by_buffer = {}

---@param buf integer
---@param stand_in codex.StandIn
function M.set(buf, stand_in)
  by_buffer[buf] = stand_in
  vim.api.nvim_create_autocmd("BufWipeout", {
    buffer = buf,
    callback = function()
      by_buffer[buf] = nil
    end,
  })
end

---@return codex.StandIn? stand_in that of the current buffer
function M.current()
  return by_buffer[vim.api.nvim_get_current_buf()]
end

return M
