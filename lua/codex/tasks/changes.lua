--- Shows a task's work as diffs. The buffers belong to no file, so no language server starts for them.
local open_diff = require("codex.editor.diffview")
local project = require("codex.project")
local request = require("codex.host.request")

local M = {}

---@param id string
---@param title string
---@param lines string[]
---@param files codex.FileView[]
function M.show(id, title, lines, files)
  local conversation = project.conversation()
  local view
  local function land()
    view:close()
    request.post("task_land", { name = id, may_ask = true }, { conversation = conversation })
  end
  view = open_diff({
    title = title,
    lines = lines,
    files = files,
    keys = { { lhs = "gl", label = "Land", run = land } },
    vars = { codex_root = project.root(), codex_conversation = conversation },
  })
end

return M
