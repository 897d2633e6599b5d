--- Marks the lines that both the user and a task have changed, with the task's name.
require("codex.editor.highlights")
local fs = require("codex.base.fs")
local reload = require("codex.reload")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.tasks")
--- Above gitsigns and our hunks, and below diagnostics.
local PRIORITY = 8

--- By task.
---@type table<string, { name: string, contested: codex.ContestedLines[] }>
local by_id = {}

---@param buf integer
---@param path string
local function draw(buf, path)
  vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  local count = vim.api.nvim_buf_line_count(buf)
  for _, task in pairs(by_id) do
    for _, lines in ipairs(task.contested) do
      if lines.path == path and lines.first <= count then
        vim.api.nvim_buf_set_extmark(buf, namespace, lines.first - 1, 0, {
          end_row = math.min(lines.last, count) - 1,
          sign_text = "≠",
          sign_hl_group = "CodexTaskSign",
          priority = PRIORITY,
          virt_text = { { "task " .. task.name .. " changed this too", "CodexTaskConflict" } },
        })
      end
    end
  end
end

---@param id string
---@param name string
---@param contested codex.ContestedLines[]
function M.set(id, name, contested)
  local old = by_id[id] and by_id[id].contested or {}
  if vim.deep_equal(old, contested) then
    return
  end
  by_id[id] = nil
  if #contested > 0 then
    by_id[id] = { name = name, contested = contested }
  end
  local buffers = reload.by_path()
  for _, lines in ipairs(vim.list_extend(vim.list_slice(old), contested)) do
    if buffers[lines.path] then
      draw(buffers[lines.path], lines.path)
      buffers[lines.path] = nil
    end
  end
end

vim.api.nvim_create_autocmd("BufReadPost", {
  group = vim.api.nvim_create_augroup("codex.tasks.signs", {}),
  callback = function(event)
    local file = next(by_id) and fs.file_of(event.buf)
    if file then
      draw(event.buf, fs.real(file))
    end
  end,
})

return M
