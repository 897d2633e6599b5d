--- What Neovim knows of each project without asking the host, which pushes it here.
local channel = require("codex.editor.channel")
local user_events = require("codex.editor.user_events")

local M = {}

---@alias codex.State "stopped"|"starting"|"idle"|"working"|"waiting"

---@type table<string, codex.Facts>
M.by_root = {}

--- When each project was first used here, or its last host ended. Turns that ended before are not news.
---@type table<string, integer>
local since = {}

--- By project: the buffer of its terminal, while that runs.
---@type table<string, integer?>
M.terminal_of = {}

---@return codex.Facts
function M.stopped()
  return { state = "stopped", requests = {} }
end

--- Marks a project as one whose threads the editor follows.
---@param root string
---@return codex.Facts
function M.use(root)
  if not since[root] then
    since[root], M.by_root[root] = os.time(), M.stopped()
    channel.notify("project.used", { root = root, since = since[root] })
  end
  return M.by_root[root]
end

---@return string[]
function M.active_roots()
  return vim.tbl_filter(function(root)
    return M.by_root[root].state ~= "stopped" or M.terminal_of[root] ~= nil
  end, vim.tbl_keys(M.by_root))
end

---@param root string
---@param facts codex.Facts
function M.update(root, facts)
  M.by_root[root] = facts
  user_events.emit("StatusChanged", { root = root })
  vim.cmd.redrawstatus({ bang = true })
end

--- Introduces the projects to a new host.
function M.introduce()
  for root, time in pairs(since) do
    channel.notify("project.used", { root = root, since = time })
  end
end

--- The host has told of all turns up to now, and the next one takes it from here.
function M.host_ended()
  for root in pairs(since) do
    since[root] = os.time()
  end
end

--- What a dead host said may no longer hold.
function M.reset()
  for root in pairs(M.by_root) do
    M.update(root, M.stopped())
  end
end

return M
