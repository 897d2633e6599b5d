--- Which view each project's sends go to: the one used last.
local config = require("codex.config")

local M = {}

---@alias codex.View "terminal"|"chat"

---@type table<string, codex.View>
local last = {}

---@param root string
---@param view codex.View
function M.use(root, view)
  last[root] = view
end

---@param root string
---@return codex.View
function M.of(root)
  return last[root] or (config.given("view") == "chat" and "chat" or "terminal")
end

--- Marks a buffer as part of a view. Entering it makes that the view in use.
---@param buf integer
---@param root string
---@param view codex.View
function M.claim(buf, root, view)
  vim.b[buf].codex_root, vim.b[buf].codex_view = root, view
  vim.api.nvim_create_autocmd("WinEnter", {
    buffer = buf,
    -- Closing one window passes through others.
    callback = vim.schedule_wrap(function()
      if vim.api.nvim_get_current_buf() == buf then
        M.use(root, view)
      end
    end),
  })
end

return M
