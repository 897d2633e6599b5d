--- `<Plug>(codex-keep-next)` and `<Plug>(codex-revert-next)`. Each is an operator, so that `.` repeats it.
local judging = require("codex.hunks.judging")
local jump = require("codex.hunks.jump")
local overview = require("codex.hunks.overview")
local stand_ins = require("codex.editor.stand_ins")

local M = {}

--- A deleted or binary file has no lines to go to, so the walk goes on at its row in :CodexHunks.
---@param verdict "keep"|"revert"
local function judge_and_go_on(verdict)
  local root = judging.root_here()
  local is_judged = judging.judge_and_go_on(verdict)
  if is_judged and not stand_ins.current() and jump.has_only_whole_files(root) then
    overview.open(root)
  end
end

function M.keep()
  judge_and_go_on("keep")
end

function M.revert()
  judge_and_go_on("revert")
end

---@param verdict "keep"|"revert"
---@return string keys
function M.start(verdict)
  vim.o.operatorfunc = "v:lua.require'codex.hunks.walk'." .. verdict
  return "g@l"
end

return M
