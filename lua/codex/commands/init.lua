--- What the :Codex* commands call. Their table is src/commands/table.ts.
local conversations = require("codex.project.conversations")
local invocation = require("codex.editor.invocation")
local project = require("codex.project")
local request = require("codex.host.request")

local M = {}

---@param call codex.Invocation
function M.run(call)
  local text = invocation.text_of(call)
  request.post(
    "command",
    { name = call.name, text = text or "", bang = call.bang == 1 },
    { selection = invocation.selection_of(call), text = call.keeps and text }
  )
end

--- Makes the terminal the view in use now, before its window opens, so that the next send goes there too.
function M.use_terminal()
  conversations.focus(project.conversation(), "terminal")
end

---@param call codex.Invocation
function M.toggle(call)
  M.use_terminal()
  if call.bang == 1 then
    request.post("open", { focus = true })
  else
    request.post("toggle")
  end
end

---@param root string the thread's workspace
---@param id string
---@param view codex.View
---@param owner string? the conversation that has the thread already
function M.open_thread(root, id, view, owner)
  local conversation = owner or conversations.of_workspace(root)
  request.post("open_thread", { id = id, view = view }, { conversation = conversation })
end

return M
