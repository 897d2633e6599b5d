--- Neovim's copy of the tasks. The host pushes each one here when it changes.
local conversations = require("codex.project.conversations")
local fs = require("codex.base.fs")
local log = require("codex.editor.log")
local signs = require("codex.tasks.signs")
local status = require("codex.status")
local user_events = require("codex.editor.user_events")

local M = {}

---@class codex.Task
---@field id string
---@field name string
---@field state "starting"|"working"|"waiting"|"done"|"failed"|"landed"
---@field folder string where its Codex works
---@field thread_id string?
---@field conflicts string[] the paths of your files that it would conflict with

---@type table<string, codex.TaskFacts>
local by_id = {}

---@param facts codex.TaskFacts
---@return codex.Task
local function public(facts)
  return {
    id = facts.id,
    name = facts.name,
    state = facts.state,
    folder = facts.folder,
    thread_id = facts.thread_id,
    conflicts = vim.list_slice(facts.conflicts),
  }
end

---@param project string
---@return codex.Task[] oldest first
function M.of_project(project)
  local own = vim.tbl_filter(function(facts)
    return facts.project == project
  end, vim.tbl_values(by_id))
  table.sort(own, function(a, b)
    return a.created_at < b.created_at or (a.created_at == b.created_at and a.id < b.id)
  end)
  return vim.tbl_map(public, own)
end

---@param facts codex.TaskFacts
---@param state string
local function announce_change(facts, state)
  local data = vim.tbl_extend("force", public(facts), { state = state, root = facts.project })
  user_events.emit("TaskChanged", data)
  user_events.emit("StatusChanged", { root = facts.project })
  vim.cmd.redrawstatus({ bang = true })
end

---@param id string
local function close_conversation(id)
  for _, record in ipairs(conversations.list()) do
    if record.task and record.task.id == id then
      conversations.close(record.id)
    end
  end
end

---@param task codex.TaskFacts
function M.set(task)
  local old = by_id[task.id]
  by_id[task.id] = task
  if task.has_conversation then
    conversations.give_to_task(task.folder, { id = task.id, name = task.name, worktree = task.worktree })
  else
    close_conversation(task.id)
  end
  signs.set(task.id, task.name, task.contested)
  if not old or not vim.deep_equal(public(old), public(task)) then
    announce_change(task, task.state)
  end
end

---@param id string
function M.remove(id)
  local old = by_id[id]
  by_id[id] = nil
  close_conversation(id)
  if old then
    signs.set(id, old.name, {})
    announce_change(old, "dropped")
  end
end

--- The ids of the tasks whose files the user has been in.
---@type table<string, boolean>
local visited = {}

--- A task's file looks just like the user's own, and a jump from the task's chat can open one.
vim.api.nvim_create_autocmd("BufWinEnter", {
  group = vim.api.nvim_create_augroup("codex.tasks.list", {}),
  callback = function(event)
    local file = next(by_id) and fs.file_of(event.buf)
    local path = file and fs.real(file)
    for id, task in pairs(by_id) do
      if path and not visited[id] and fs.contains(task.worktree, path) then
        visited[id] = true
        local message = "This is the task %s's copy of the file. Yours changes only with :CodexLand."
        log.notify("info", message:format(task.name))
      end
    end
  end,
})

status.list_tasks_with(M.of_project)

return M
