--- After a rewind, moves the terminal to the new thread, and puts the dropped prompt in the view in use.
local chat = require("codex.chat")
local conversations = require("codex.project.conversations")
local request = require("codex.host.request")

local M = {}

---@param conversation string
---@param prompt string
---@param terminal string?
function M.after_rewind(conversation, prompt, terminal)
  local view = conversations.view_of(conversation)
  local function to_draft()
    conversations.focus(conversation, view)
    if terminal and view == "chat" then
      -- Changing the terminal's thread moved the cursor there. Move it back, since a send goes to the view
      -- that has the cursor.
      chat.reveal(conversation, { focus = true })
    end
    if prompt ~= "" then
      request.post(
        "send",
        { text = prompt, focus = true, is_prompt = true },
        { conversation = conversation, text = prompt }
      )
    end
  end
  if terminal then
    request.post("show_in_terminal", { id = terminal }, { conversation = conversation, on_done = to_draft })
  else
    to_draft()
  end
end

return M
