--- Makes the chat's keys. `g?` lists every key of its buffers whose description starts as these do.
local M = { PREFIX = "Codex: " }

---@class codex.ChatKey
---@field buffers integer[]
---@field modes string|string[]
---@field key any one that is not a string, or is empty, is not mapped
---@field desc string what it does, in lower case
---@field run fun(): string?
---@field expr boolean?

---@param spec codex.ChatKey
function M.set(spec)
  for _, buf in ipairs(type(spec.key) == "string" and spec.key ~= "" and spec.buffers or {}) do
    local how = { buffer = buf, nowait = true, expr = spec.expr, desc = M.PREFIX .. spec.desc }
    vim.keymap.set(spec.modes, spec.key, spec.run, how)
  end
end

return M
