--- :CodexTask and :CodexLand, and the Lua functions for tasks.
local ask = require("codex.prompt.ask")
local candidates = require("codex.prompt.candidates")
local invocation = require("codex.editor.invocation")
local list = require("codex.tasks.list")
local project = require("codex.project")
local repository = require("codex.project.repository")
local request = require("codex.host.request")
local stored = require("codex.tasks.stored")

local M = {}

local started = 0

--- The projects whose tasks the host has been asked to load.
---@type table<string, boolean>
local loaded = {}

--- Starts the host if the current project has a task that has not landed. With `is_asked`, for any task.
---@param opts { is_asked: boolean }
function M.load(opts)
  local folder = repository.project_of(project.root())
  if loaded[folder] then
    return
  end
  for _, record in ipairs(stored.records_of(folder)) do
    if record.isPending or opts.is_asked then
      loaded[folder] = true
      request.post("tasks_load")
      return
    end
  end
end

---@return string id unlike that of any task from another Neovim
local function new_id()
  started = started + 1
  return ("%x-%x-%d"):format(os.time(), vim.uv.os_getpid(), started)
end

---@param prompt string? asked for if absent
---@param opts { selection: codex.SelectionOpts?, on_done: codex.Callback? }
---@return boolean ok, string? err
function M.start(prompt, opts)
  return ask.run(prompt, {
    selection = opts.selection,
    on_done = opts.on_done,
    question = "New task: ",
    post = function(pieces, how)
      return request.post("task_start", { id = new_id(), pieces = pieces }, how)
    end,
  })
end

---@param call codex.Invocation
function M.start_command(call)
  M.start(invocation.text_of(call), { selection = invocation.selection_of(call) })
end

---@param call codex.Invocation
function M.land_command(call)
  request.post("task_land", { name = invocation.text_of(call), may_ask = true })
end

---@return codex.Task[]
function M.list()
  M.load({ is_asked = true })
  return list.of_project(repository.project_of(project.root()))
end

---@param lead string
---@return string[] names of the tasks that have not landed
function M.complete(lead)
  local names = {}
  for _, task in ipairs(M.list()) do
    if task.state ~= "landed" then
      table.insert(names, task.name)
    end
  end
  return candidates.starting_with(names, lead)
end

return M
