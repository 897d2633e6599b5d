--- The current conversation's state, for statuslines.
local conversations = require("codex.project.conversations")
local counted = require("codex.base.counted")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")
local project = require("codex.project")
local repository = require("codex.project.repository")

local M = {}

--- The state of the host's link, which :checkhealth shows.
---@type codex.Link?
M.link = nil

---@param link codex.Link
function M.set_link(link)
  M.link = link
end

---@type fun(root: string): integer
local count_hunks

---@param counter fun(root: string): integer
function M.count_hunks_with(counter)
  count_hunks = counter
end

---@type fun(project: string): codex.Task[]
local list_tasks

---@param lister fun(project: string): codex.Task[]
function M.list_tasks_with(lister)
  list_tasks = lister
end

--- Notifies the user, unless one of these views of the conversation is on the screen.
---@param id string the conversation
---@param message string
---@param unless_shown codex.View[]
function M.announce(id, message, unless_shown)
  local record = conversations.get(id)
  local is_in_view = vim.iter(vim.fn.tabpagebuflist()):any(function(buf)
    return vim.list_contains(unless_shown, vim.b[buf].codex_view) and vim.b[buf].codex_conversation == id
  end)
  if not record or is_in_view then
    return
  elseif record.task then
    message = ("Task %s: %s"):format(record.task.name, message)
  elseif #conversations.active_roots() > 1 then
    message = ("%s (%s)"):format(message, vim.fs.basename(record.root))
  end
  log.notify("info", message)
end

---@class codex.Status
---@field state codex.State
---@field queued integer texts that wait for Codex
---@field kept integer texts that were not delivered; see :CodexQueue
---@field approvals integer
---@field hunks integer not yet kept or reverted
---@field task string? the name of the task that the buffer belongs to
---@field tasks integer of the project, that have not landed
---@field tasks_waiting integer those of them that wait for an answer, or have failed
---@field tasks_done integer those of them that are done
---@field model string?
---@field thread_id string?
---@field thread_name string?
---@field context { used: integer, window: integer?, percent: integer? }?

---@param status codex.Status
---@param tasks codex.Task[]
local function count_tasks(status, tasks)
  local counts = vim.defaulttable(function()
    return 0
  end)
  for _, task in ipairs(tasks) do
    counts[task.state] = counts[task.state] + 1
  end
  status.tasks = #tasks - counts.landed
  status.tasks_waiting = counts.waiting + counts.failed
  status.tasks_done = counts.done
end

---@param status codex.Status
---@return string? as in "3 tasks (1 needs you, 1 done)"
local function words_for_tasks(status)
  if status.tasks == 0 then
    return nil
  end
  local notes = {}
  if status.tasks_waiting > 0 then
    table.insert(notes, counted(status.tasks_waiting, "needs you", "need you"))
  end
  if status.tasks_done > 0 then
    table.insert(notes, status.tasks_done .. " done")
  end
  local words = counted(status.tasks, "task")
  return #notes > 0 and ("%s (%s)"):format(words, table.concat(notes, ", ")) or words
end

---@return codex.Status status of the current buffer's conversation
function M.get()
  -- A statusline calls this often, and finding the root reads the disk. So the root is only looked up once
  -- there is something to report.
  local has_anything = conversations.list()[1] or pending.list()[1] or count_hunks
  local root = has_anything and project.root()
  local conversation = root and (vim.b.codex_conversation or conversations.find(root))
  local record = conversations.get(conversation)
  local facts = record and record.facts or conversations.stopped()
  local status = vim.deepcopy(facts)
  status.approval_ids = nil
  status.approvals = #facts.approval_ids
  status.queued = 0
  status.kept = 0
  status.worktree = nil
  status.task = record and record.task and record.task.name
  count_tasks(
    status,
    root and list_tasks and list_tasks(record and record.project or repository.project_of(root)) or {}
  )
  status.hunks = root and count_hunks and count_hunks(root) or 0
  if root then
    status.queued, status.kept = pending.count_texts(root, conversation)
  end
  if status.state == "stopped" and status.queued > 0 then
    status.state = "starting"
  end
  if status.context and status.context.window then
    status.context.percent = math.min(100, math.floor(100 * status.context.used / status.context.window))
  end
  return status
end

---@param context { used: integer, window: integer? }
---@return string
function M.tokens(context)
  local used = ("%.0fk"):format(context.used / 1000)
  return context.window and ("%s/%.0fk"):format(used, context.window / 1000) or used
end

---@return string
function M.line()
  local status = M.get()
  -- "Stopped" would read as a fault beside tasks or their hunks, which need no Codex in this folder.
  local needs_no_codex = status.state == "stopped" and status.kept == 0
  if needs_no_codex and status.hunks == 0 and status.tasks == 0 and not status.task then
    return ""
  end
  local parts = { needs_no_codex and "Codex" or "Codex " .. status.state }
  parts[#parts + 1] = status.task and "in task " .. status.task
  for _, count in ipairs({
    { status.approvals, "to answer" },
    { status.queued, "queued" },
    { status.kept, "kept" },
  }) do
    if count[1] > 0 then
      parts[#parts + 1] = count[1] .. " " .. count[2]
    end
  end
  if status.hunks > 0 then
    parts[#parts + 1] = counted(status.hunks, "hunk")
  end
  parts[#parts + 1] = words_for_tasks(status)
  parts[#parts + 1] = status.model
  parts[#parts + 1] = status.context and M.tokens(status.context)
  return (table.concat(parts, " · "):gsub("[%%%c]", ""))
end

return M
