--- After a rewind: the terminal follows, and the dropped prompt goes to the view that asked.
local chat = require("codex.chat")
local request = require("codex.host.request")
local views = require("codex.project.view")

local M = {}

---@param root string
---@param prompt string
---@param terminal string?
function M.after_rewind(root, prompt, terminal)
  local view = views.of(root)
  local function to_draft()
    views.use(root, view)
    if terminal and view == "chat" then
      -- The terminal took the cursor to change its thread, and a send goes where the cursor is.
      chat.reveal(root, { focus = true })
    end
    if prompt ~= "" then
      request.post("send", { text = prompt, focus = true, is_prompt = true }, { root = root, text = prompt })
    end
  end
  if terminal then
    request.post("show_in_terminal", { id = terminal }, { root = root, on_done = to_draft })
  else
    to_draft()
  end
end

return M
