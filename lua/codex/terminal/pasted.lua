--- What we have put into each terminal's draft since it was last empty. A crash of Codex would take
--- that along, so it then goes back to :CodexQueue.
local M = {}

---@type table<string, string[]>
local by_root = {}

---@param root string
---@param text string
function M.add(root, text)
  by_root[root] = by_root[root] or {}
  table.insert(by_root[root], text)
end

---@param root string
function M.clear(root)
  by_root[root] = nil
end

---@param root string
function M.rescue(root)
  if by_root[root] then
    require("codex.outbox").keep(table.concat(by_root[root]), root, "in the draft when Codex failed")
    require("codex.log").notify("warn", "What you had sent to Codex's draft is kept in :CodexQueue.")
  end
  M.clear(root)
end

return M
