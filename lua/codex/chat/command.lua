--- :CodexChat and :CodexImage.
local chat = require("codex.chat")
local fs = require("codex.base.fs")
local invocation = require("codex.editor.invocation")
local pending = require("codex.host.pending")
local project = require("codex.project")
local request = require("codex.host.request")
local view = require("codex.project.view")

local M = {}

--- Whether the host is still preparing text for the project, which must stay ahead of a new one.
---@param root string
---@return boolean
local function has_text_coming(root)
  return vim.iter(pending.list()):any(function(entry)
    local asked = entry.request
    return not entry.kept and asked.context.root == root and not vim.startswith(asked.action, "chat_")
  end)
end

---@param text string? sends it; without it the chat is toggled
---@param selection codex.SelectionOpts? goes into the input first
---@return boolean ok, string? err
function M.run(text, selection)
  local root = project.root()
  if not text and not selection and chat.is_in_view(root) then
    chat.hide(root)
    return true
  end
  view.use(root, "chat")
  local ok, err = true, nil
  if selection then
    ok, err = request.post("send_selection", { focus = false }, { selection = selection })
  end
  chat.reveal(root, { focus = not text })
  if not (ok and text) then
    return ok, err
  elseif has_text_coming(root) then
    return request.post(
      "send",
      { text = text, submit = true, is_prompt = true },
      { root = root, text = text }
    )
  end
  chat.append(root, text, "\n\n")
  return chat.submit(root, nil, { is_text = true })
end

---@param call codex.Invocation
function M.open(call)
  M.run(invocation.text_of(call), invocation.selection_of(call))
end

---@param call codex.Invocation
function M.attach_image(call)
  local path = fs.real(call.text ~= "" and call.text or vim.api.nvim_buf_get_name(0))
  local is_image = vim.list_contains({ "png", "jpg", "jpeg", "gif", "webp" }, path:lower():match("%.(%w+)$"))
  if not is_image or vim.fn.filereadable(path) == 0 then
    request.refuse(("%s is not a PNG, JPEG, GIF or WebP file. Use :CodexImage {path}."):format(path))
    return
  end
  local root = project.root()
  chat.reveal(root, { focus = false })
  chat.append(root, ("![image](%s)\n"):format(path), "\n")
  chat.reveal(root, { focus = true })
end

return M
