--- `<Plug>(codex-send)`: a motion or text object sends its range. The focus stays, so `.` repeats it.
local M = {}

local KINDS = { char = "v", line = "V", block = "\22" }

---@param kind "char"|"line"|"block"
function M.run(kind)
  local region = { type = KINDS[kind], exclusive = false }
  local selection = require("codex.selection").between(vim.fn.getpos("'["), vim.fn.getpos("']"), region)
  local source = { buf = vim.api.nvim_get_current_buf(), selection = selection }
  require("codex.request").post(
    "send_selection",
    { focus = false },
    { source = source, text = selection.text }
  )
end

---@return string keys
function M.start()
  vim.o.operatorfunc = "v:lua.require'codex.operator'.run"
  return "g@"
end

return M
