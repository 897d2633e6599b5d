--- What the commands have to act on right now, by the names of `Need` in src/commands/table.ts. The menu
--- starts no host, so what only the host knows, such as whether a turn can be undone, is not here.
local compare = require("codex.reload.compare")
local conversations = require("codex.project.conversations")
local findings = require("codex.review.findings")
local fs = require("codex.base.fs")
local host = require("codex.host")
local project = require("codex.project")
local queue_picker = require("codex.commands.queue_picker")
local repository = require("codex.project.repository")
local status = require("codex.status")
local stored_hunks = require("codex.hunks.stored")
local stored_tasks = require("codex.tasks.stored")

---@param record codex.Conversation
---@return boolean
local function has_approval(record)
  return record.facts.state == "waiting" or #record.facts.approval_ids > 0
end

---@param root string
---@return boolean
local function has_task_to_land(root)
  return vim.iter(stored_tasks.records_of(repository.project_of(root))):any(function(record)
    return record.isPending == true
  end)
end

---@return table<string, boolean>
return function()
  local root = project.root()
  local now = status.get()
  local conversation = conversations.get(vim.b.codex_conversation or conversations.find(root)) or {}
  local store = stored_hunks.store_of(root)
  return {
    approval = vim.iter(conversations.list()):any(has_approval),
    conversation = now.state ~= "stopped" or conversation.view ~= nil,
    file = fs.file_of(0) ~= nil,
    finding = #findings.open() > 0,
    git = vim.fs.root(root, ".git") ~= nil,
    hunk = now.hunks > 0 or (store ~= nil and stored_hunks.has_any(store)),
    modifiable = vim.bo.modifiable,
    past = host.pid() ~= nil or store ~= nil,
    queue = #queue_picker.texts() > 0,
    task = now.tasks > 0 or has_task_to_land(root),
    terminal = conversation.terminal ~= nil,
    turn = now.state ~= "stopped" and now.state ~= "idle",
    unsaved = compare.buffer() ~= nil,
  }
end
