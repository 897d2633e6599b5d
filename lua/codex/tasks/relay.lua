--- The board is in one conversation, and its rows are in others. These post a request in the row's own.
local chat = require("codex.chat")
local conversations = require("codex.project.conversations")
local request = require("codex.host.request")

local M = {}

---@param conversation string
---@param view codex.View
---@param thread_id string?
function M.open(conversation, view, thread_id)
  conversations.focus(conversation, view)
  if thread_id then
    request.post("open_thread", { id = thread_id, view = view }, { conversation = conversation })
  elseif view == "chat" then
    chat.reveal(conversation, { focus = true })
  else
    request.post("open", { focus = true }, { conversation = conversation })
  end
end

---@param conversation string
---@param approval string
function M.answer(conversation, approval)
  request.post("approvals", { id = approval }, { conversation = conversation })
end

---@param conversation string
---@param turn_id string?
function M.changes(conversation, turn_id)
  request.post("changes", { turn_id = turn_id }, { conversation = conversation })
end

return M
