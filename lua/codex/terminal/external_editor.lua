--- Ctrl-G makes Codex run $VISUAL on its draft: the only way to read a draft whole.
--- Our $VISUAL (external_editor_client.lua) offers the file to this Neovim.
local backup = require("codex.host.backup")
local channel = require("codex.editor.channel")
local config = require("codex.config")
local edit_draft = require("codex.terminal.draft_window")
local pending = require("codex.host.pending")
local terminals = require("codex.terminal.list")

local M = {}

---@param conversation string
---@return codex.Request? request that pressed Ctrl-G and waits for the draft
local function waiting_request(conversation)
  for _, entry in ipairs(pending.list()) do
    local request = entry.request
    if
      request.context.conversation == conversation
      and request.progress
      and request.progress.step == "capture"
    then
      return not request.progress.captured and request or nil
    end
  end
end

---@param buf integer
---@param path string
---@param client integer the channel of the $VISUAL process, which waits until it is told to quit
---@return "done"|"editing"|"declined"
function M.offer(buf, path, client)
  local terminal = terminals.get(buf)
  local request = terminal and waiting_request(terminal.conversation)
  if not terminal or not (request or config.get().terminal.edit_in_neovim) then
    return "declined"
  end
  local file = assert(io.open(path, "rb"))
  local draft = file:read("*a")
  file:close()
  if not request then
    edit_draft(terminal, path, draft, function()
      pcall(vim.rpcnotify, client, "nvim_command", "qall!")
    end)
    return "editing"
  end
  -- A draft with an image cannot be set aside: its "[Image #1]" label would come back as plain text.
  local taken = request.progress.take and not draft:find("%[Image #%d+%]")
  if taken then
    request.draft = draft
    backup.changed()
    assert(io.open(path, "wb")):close()
  end
  request.progress.captured = { text = draft, taken = taken == true }
  channel.notify("terminal.draft_captured", { id = request.id, captured = request.progress.captured })
  return "done"
end

return M
