--- The conversations of this Neovim. Everywhere in Lua, a `conversation` is the id that is made here.
local channel = require("codex.editor.channel")
local config = require("codex.config")
local fs = require("codex.base.fs")
local repository = require("codex.project.repository")
local user_events = require("codex.editor.user_events")

local M = {}

---@alias codex.State "stopped"|"starting"|"idle"|"working"|"waiting"
---@alias codex.View "terminal"|"chat"

---@class codex.Conversation
---@field id string
---@field root string its workspace
---@field project string the main checkout of the workspace's repository
---@field since integer turns that ended before this time are not reported
---@field facts codex.Facts what the host has pushed
---@field view codex.View? the one that the user was in last
---@field task { id: string, name: string, worktree: string }? the task that it is
---@field terminal integer? the buffer of its terminal, while that runs

--- Oldest first.
---@type codex.Conversation[]
local all = {}
local last_number = 0

--- By workspace: the conversation that the user was in last.
---@type table<string, string>
local in_focus = {}

---@type fun(conversation: string)[]
local close_listeners = {}

---@return codex.Facts
function M.stopped()
  return { state = "stopped", approval_ids = {} }
end

---@return codex.Conversation[]
function M.list()
  return vim.list_slice(all)
end

---@param conversation string?
---@return codex.Conversation? record nil once it is closed
function M.get(conversation)
  for _, record in ipairs(all) do
    if record.id == conversation then
      return record
    end
  end
end

---@param record codex.Conversation
local function introduce(record)
  channel.notify(
    "project.conversation_opened",
    { id = record.id, root = record.root, project = record.project, since = record.since }
  )
end

--- Opens a conversation. If it is the workspace's first, it gets the focus there.
---@param root string
---@return string conversation
function M.open(root)
  last_number = last_number + 1
  local record = {
    id = tostring(last_number),
    root = root,
    project = repository.project_of(root),
    since = os.time(),
    facts = M.stopped(),
  }
  table.insert(all, record)
  in_focus[root] = in_focus[root] or record.id
  introduce(record)
  return record.id
end

--- Makes the conversation of a task's workspace that task's. Its sends go to its chat at first.
---@param root string
---@param task { id: string, name: string, worktree: string }
function M.give_to_task(root, task)
  local record = assert(M.get(in_focus[root] or M.open(root)))
  record.task = task
  record.view = record.view or "chat"
end

--- The workspace of the task whose worktree holds the path, if there is one.
---@param path string a real path
---@return string? root
function M.task_root_of(path)
  for _, record in ipairs(all) do
    if record.task and fs.contains(record.task.worktree, path) then
      return record.root
    end
  end
end

--- Calls `listener` as each conversation closes, while it can still be looked up.
---@param listener fun(conversation: string)
function M.on_close(listener)
  table.insert(close_listeners, listener)
end

--- Ends the conversation's terminal and chat. Unsent text goes to :CodexQueue. Codex still has its threads.
---@param conversation string
function M.close(conversation)
  local record = M.get(conversation)
  if not record then
    return
  end
  for _, listener in ipairs(close_listeners) do
    listener(conversation)
  end
  all = vim.tbl_filter(function(each)
    return each ~= record
  end, all)
  if in_focus[record.root] == conversation then
    local next_there = vim.iter(all):rfind(function(each)
      return each.root == record.root
    end)
    in_focus[record.root] = next_there and next_there.id
  end
  channel.notify("project.conversation_closed", conversation)
  user_events.emit("StatusChanged", { root = record.root })
end

---@param record codex.Conversation
---@return boolean
local function is_active(record)
  return record.facts.state ~= "stopped" or record.terminal ~= nil
end

--- The workspaces in which Codex is running, other than those of tasks.
---@return string[]
function M.active_roots()
  local roots = {}
  for _, record in ipairs(all) do
    if is_active(record) and not record.task then
      roots[record.root] = true
    end
  end
  return vim.tbl_keys(roots)
end

--- The conversation that a workspace's files belong to, if it has one.
---@param root string
---@return string? conversation
function M.find(root)
  local own = M.get(in_focus[root])
  if own and is_active(own) then
    return own.id
  end
  -- A terminal that was started with `--worktree` works outside the folder in which it began.
  local visitor = vim.iter(all):find(function(record)
    return record.facts.worktree == root
  end)
  return (visitor or own or {}).id
end

--- The workspace's conversation. Opens one if it has none.
---@param root string
---@return string conversation
function M.of_workspace(root)
  return M.find(root) or M.open(root)
end

--- Notes that the user is in this view of the conversation. Call it only for something that the user did.
---@param conversation string
---@param view codex.View
function M.focus(conversation, view)
  local record = M.get(conversation)
  if record then
    record.view = view
    in_focus[record.root] = conversation
  end
end

--- The view that the conversation's sends go to.
---@param conversation string?
---@return codex.View
function M.view_of(conversation)
  local record = M.get(conversation)
  if record and record.view then
    return record.view
  end
  return config.given("view") == "chat" and "chat" or "terminal"
end

--- Makes commands in the buffer act on the conversation.
---@param buf integer
---@param conversation string
function M.bind(buf, conversation)
  vim.b[buf].codex_conversation = conversation
  vim.b[buf].codex_root = assert(M.get(conversation), "the conversation has been closed").root
end

--- Marks the buffer as part of a view. Entering it moves the focus there.
---@param buf integer
---@param conversation string
---@param view codex.View
function M.bind_view(buf, conversation, view)
  M.bind(buf, conversation)
  vim.b[buf].codex_view = view
  vim.api.nvim_create_autocmd("WinEnter", {
    buffer = buf,
    -- Closing a window makes Neovim pass through others, so a visit counts only if the cursor stays.
    callback = vim.schedule_wrap(function()
      if vim.api.nvim_get_current_buf() == buf then
        M.focus(conversation, view)
      end
    end),
  })
end

---@param id string
---@param facts codex.Facts
function M.set_facts(id, facts)
  local record = M.get(id)
  if record then
    record.facts = facts
    user_events.emit("StatusChanged", { root = record.root })
    vim.cmd.redrawstatus({ bang = true })
  end
end

--- Tells a new host of every open conversation.
function M.introduce_all()
  for _, record in ipairs(all) do
    introduce(record)
  end
end

--- The host that exited has reported all turns up to now, so the next host must not report them again.
function M.host_ended()
  for _, record in ipairs(all) do
    record.since = os.time()
  end
end

--- Forgets the facts that a dead host had pushed, since they may no longer be true.
function M.reset_facts()
  for _, record in ipairs(all) do
    M.set_facts(record.id, M.stopped())
  end
end

return M
