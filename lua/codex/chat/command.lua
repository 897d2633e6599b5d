--- :CodexChat and :CodexImage.
local chat = require("codex.chat")
local conversations = require("codex.project.conversations")
local fs = require("codex.base.fs")
local invocation = require("codex.editor.invocation")
local pending = require("codex.host.pending")
local project = require("codex.project")
local request = require("codex.host.request")

local M = {}

--- Whether the host is still preparing text for the conversation. That text must reach the input first.
---@param conversation string
---@return boolean
local function has_text_coming(conversation)
  return vim.iter(pending.list()):any(function(entry)
    local asked = entry.request
    return not entry.kept
      and asked.context.conversation == conversation
      and not vim.startswith(asked.action, "chat_")
  end)
end

---@param text string? a message to send; without one the chat is toggled
---@param selection codex.SelectionOpts? goes into the input first
---@return boolean ok, string? err
function M.run(text, selection)
  local conversation = project.conversation()
  if not text and not selection and chat.is_in_view(conversation) then
    chat.hide(conversation)
    return true
  end
  conversations.focus(conversation, "chat")
  local ok = true
  local err = nil
  if selection then
    ok, err = request.post("send_selection", { focus = false }, { selection = selection })
  end
  chat.reveal(conversation, { focus = not text })
  if not (ok and text) then
    return ok, err
  elseif has_text_coming(conversation) then
    return request.post(
      "send",
      { text = text, submit = true, is_prompt = true },
      { conversation = conversation, text = text }
    )
  end
  chat.append(conversation, text, "\n\n")
  return chat.submit(conversation, nil, { is_text = true })
end

---@param call codex.Invocation
function M.open(call)
  M.run(invocation.text_of(call), invocation.selection_of(call))
end

---@param call codex.Invocation
function M.attach_image(call)
  local path = fs.real(call.text ~= "" and call.text or vim.api.nvim_buf_get_name(0))
  local is_image = vim.list_contains({ "png", "jpg", "jpeg", "gif", "webp" }, path:lower():match("%.(%w+)$"))
  if is_image and vim.fn.filereadable(path) == 0 then
    request.refuse(("There is no file %s. Check the path."):format(path))
    return
  elseif not is_image then
    request.refuse(("%s is not a PNG, JPEG, GIF or WebP file. Use :CodexImage {path}."):format(path))
    return
  end
  local conversation = project.conversation()
  chat.reveal(conversation, { focus = false })
  chat.append(conversation, ("![image](%s)\n"):format(path), "\n")
  chat.reveal(conversation, { focus = true })
end

return M
