--- Makes the chat's keys, and records them for `g?`.
local M = {}

---@class codex.ChatKey
---@field buffers integer[]
---@field modes string|string[]
---@field key any from the user's options; it is mapped only if it is a string and not empty
---@field desc string what it does, in lower case
---@field run fun(): string?
---@field expr boolean?

---@param spec codex.ChatKey
function M.set(spec)
  for _, buf in ipairs(type(spec.key) == "string" and spec.key ~= "" and spec.buffers or {}) do
    local how = { buffer = buf, nowait = true, expr = spec.expr, desc = "Codex: " .. spec.desc }
    vim.keymap.set(spec.modes, spec.key, spec.run, how)
    local made = vim.b[buf].codex_keys or {}
    local modes = type(spec.modes) == "table" and spec.modes or { spec.modes }
    table.insert(made, { key = spec.key, modes = modes, desc = spec.desc })
    vim.b[buf].codex_keys = made
  end
end

--- The buffer's keys, in the order that they were mapped. Keys that do the same in the same modes share a
--- row.
---@param buf integer
---@return { keys: string, modes: string, desc: string }[]
function M.list(buf)
  local rows = {}
  for _, made in ipairs(vim.b[buf].codex_keys or {}) do
    local last = rows[#rows]
    local modes = table.concat(made.modes, " ")
    local is_alike = last and last.desc == made.desc
    if is_alike and last.modes == modes then
      last.keys = last.keys .. " " .. made.key
    elseif is_alike and last.keys == made.key then
      last.modes = last.modes .. " " .. modes
    elseif
      vim.api.nvim_buf_call(buf, function()
        return vim.fn.maparg(made.key, made.modes[1]) ~= ""
      end)
    then
      table.insert(rows, { keys = made.key, modes = modes, desc = made.desc })
    end
  end
  return rows
end

return M
