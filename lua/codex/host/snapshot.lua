--- Neovim as it is at the keypress. The host never asks later what "current" was.
local conversations = require("codex.project.conversations")
local fs = require("codex.base.fs")
local project = require("codex.project")

local M = {}

--- What a request is about. An absent field is worked out from the other one, or from the buffer.
---@class codex.Target
---@field conversation string?
---@field root string? the workspace that its paths are relative to

--- The buffer's conversation and workspace, noted now for a request that is posted later, as after a picker.
---@param buf integer?
---@return { conversation: string, root: string }
function M.target(buf)
  return { conversation = project.conversation(buf), root = project.root(buf) }
end

---@param buf integer
---@param target codex.Target
---@return { conversation: string, root: string }
local function completed(buf, target)
  if target.conversation then
    local record = conversations.get(target.conversation)
    local root = target.root or (record and record.root) or project.root(buf)
    return { conversation = target.conversation, root = root }
  elseif target.root and target.root ~= project.root(buf) then
    return { conversation = conversations.of_workspace(target.root), root = target.root }
  end
  return M.target(buf)
end

---@param buf integer?
---@param wanted codex.Target
---@return codex.Snapshot
function M.take(buf, wanted)
  buf = buf or vim.api.nvim_get_current_buf()
  local target = completed(buf, wanted)
  local record = conversations.get(target.conversation)
  local is_from_view = vim.b.codex_conversation == target.conversation and vim.b.codex_view ~= nil
  return {
    conversation = target.conversation,
    root = target.root,
    view = is_from_view and vim.b.codex_view or conversations.view_of(target.conversation),
    is_from_view = is_from_view,
    cwd = vim.fn.getcwd(),
    file = fs.file_of(buf),
    filetype = vim.bo[buf].filetype,
    approval = vim.b[buf].codex_approval or (record and record.facts.approval_ids[1]),
  }
end

---@param conversation string
---@return boolean whether this tab shows the conversation's running terminal
function M.shows_terminal(conversation)
  local buf = (conversations.get(conversation) or {}).terminal
  return buf ~= nil and vim.fn.bufwinid(buf) > 0
end

return M
