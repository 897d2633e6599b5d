--- What Neovim knows of each project without asking the host, which pushes it here.
local M = {}

---@alias codex.State "stopped"|"starting"|"idle"|"working"|"waiting"

---@class codex.Facts
---@field state codex.State
---@field requests string[] pending approvals, oldest first
---@field model string?
---@field thread_id string?
---@field thread_name string?
---@field context { used: integer, window: integer? }? in tokens

---@type table<string, codex.Facts>
M.projects = {}

--- When each project was first used here. Turns from before then are not news.
---@type table<string, integer>
local since = {}

--- For :checkhealth.
---@type { kind: ("shared"|"private")?, problem: string? }?
M.link = nil

---@return codex.Facts
function M.stopped()
  return { state = "stopped", requests = {} }
end

--- Marks a project as one whose threads the editor follows.
---@param root string
---@return codex.Facts
function M.use(root)
  if not since[root] then
    since[root], M.projects[root] = os.time(), M.stopped()
    require("codex.host").notify("project", { root = root, since = since[root] })
  end
  return M.projects[root]
end

---@return string[]
function M.active_roots()
  local jobs = package.loaded["codex.terminal.jobs"]
  return vim.tbl_filter(function(root)
    return M.projects[root].state ~= "stopped" or (jobs and jobs.of_root(root)) ~= nil
  end, vim.tbl_keys(M.projects))
end

--- Scheduled, so that a user's autocmd cannot fail or reorder what we are in the middle of.
---@param name string
---@param data table
function M.emit(name, data)
  vim.schedule(function()
    vim.api.nvim_exec_autocmds("User", { pattern = "Codex" .. name, data = data, modeline = false })
  end)
end

---@param root string
---@param facts codex.Facts
function M.update(root, facts)
  M.projects[root] = facts
  M.emit("StatusChanged", { root = root })
  vim.cmd.redrawstatus({ bang = true })
end

---@param link table
function M.set_link(link)
  M.link = link
end

--- Notifies the user, unless a Codex window of the project is in view.
---@param root string
---@param message string
function M.announce(root, message)
  local is_in_view = vim.iter(vim.fn.tabpagebuflist()):any(function(buf)
    return vim.b[buf].codex_view ~= nil and vim.b[buf].codex_root == root
  end)
  if not is_in_view then
    local suffix = #M.active_roots() > 1 and (" (%s)"):format(vim.fs.basename(root)) or ""
    require("codex.log").notify("info", message .. suffix)
  end
end

local has_had_host = false

--- Introduces the projects to a new host.
function M.replay()
  local host = require("codex.host")
  for root, time in pairs(since) do
    host.notify("project", { root = root, since = has_had_host and os.time() or time })
  end
  if has_had_host then
    M.reset()
    host.notify("follow", true)
    if package.loaded["codex.chat"] then
      vim.schedule(require("codex.chat").replay)
    end
  end
  has_had_host = true
end

--- What a dead host said may no longer hold.
function M.reset()
  for root in pairs(M.projects) do
    M.update(root, M.stopped())
  end
end

return M
