--- What the user has typed and saved, since its errors are not Codex's.
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

--- How long a server may take over an edit, and then over the files that depend on it.
local ANSWER_MS = 3000
local DEPENDENTS_MS = 300

---@type table<integer, number> by buffer
local saved_at = {}

-- Our own reload fires no BufWritePost.
vim.api.nvim_create_autocmd("BufWritePost", {
  group = vim.api.nvim_create_augroup("codex_diagnostics", {}),
  callback = function(event)
    saved_at[event.buf] = vim.uv.now()
  end,
})

---@param client vim.lsp.Client
---@return string edits a value that differs after each edit in one of the server's files
---@return boolean is_settled whether the server's published errors take those edits into account
function M.of(client)
  local edits = {}
  local is_settled = true
  local now = vim.uv.now()
  for _, buf in ipairs(servers.buffers_of(client)) do
    local tick = vim.bo[buf].modified and vim.api.nvim_buf_get_changedtick(buf)
    if tick or saved_at[buf] then
      table.insert(edits, ("%d:%d:%d"):format(buf, tick or 0, saved_at[buf] or 0))
    end
    if tick or now - (saved_at[buf] or -ANSWER_MS) < ANSWER_MS then
      local file = traffic.of(client, vim.uri_from_bufnr(buf))
      local due = file.is_unanswered and file.changed_at + ANSWER_MS
        or (file.published_at or 0) + DEPENDENTS_MS
      is_settled = is_settled and now >= due
    end
  end
  table.sort(edits)
  return table.concat(edits, " "), is_settled
end

---@param client vim.lsp.Client
---@param time number by `vim.uv.now()`
---@return boolean whether the errors of an edit may have been published after that time
function M.has_any_near(client, time)
  return vim.iter(servers.buffers_of(client)):any(function(buf)
    local typed_at = vim.bo[buf].modified and traffic.of(client, vim.uri_from_bufnr(buf)).changed_at
    local edited_at = typed_at or saved_at[buf]
    return edited_at ~= nil and edited_at + ANSWER_MS > time
  end)
end

return M
