--- What the :Codex* commands call. Their table is src/commands/table.ts.
local invocation = require("codex.editor.invocation")
local project = require("codex.project")
local request = require("codex.host.request")
local views = require("codex.project.view")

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

--- At once, and not when the window opens, so that the very next send goes there too.
function M.use_terminal()
  views.use(project.root(), "terminal")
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

--- As a request of the thread's own project.
---@param root string
---@param id string
---@param view codex.View
function M.open_thread(root, id, view)
  request.post("open_thread", { id = id, view = view }, { root = root })
end

return M
