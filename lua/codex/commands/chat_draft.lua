--- `clear_input`, `copy_input` and `submit_input` while the chat is the view in use.
local chat = require("codex.chat")
local draft = require("codex.prompt.draft")
local register = require("codex.editor.register")
local request = require("codex.host.request")

local M = { submit_input = chat.submit }

---@param act fun(buf: integer)
---@return fun(conversation: string?, on_done: codex.Callback?): boolean, string?
local function on_input(act)
  return function(conversation, on_done)
    local buf = chat.input_of(conversation)
    if not buf then
      return request.refuse("The chat has no draft. Open it with :CodexChat.")
    end
    act(buf)
    if on_done then
      vim.schedule_wrap(on_done)(true)
    end
    return true
  end
end

M.clear_input = on_input(function(buf)
  draft.set(buf, "")
end)

M.copy_input = on_input(function(buf)
  register.yank(draft.text(buf))
end)

return M
