--- `<Plug>(codex-send)`: a motion or text object sends its range. The cursor stays in the code, so `.`
--- repeats it.
local request = require("codex.host.request")
local selections = require("codex.editor.selection")

local M = {}

local KINDS = { char = "v", line = "V", block = "\22" }

--- What an 'operatorfunc' has been called on.
---@param kind "char"|"line"|"block"
---@return codex.Selection
function M.selection(kind)
  local region = { type = KINDS[kind], exclusive = false }
  return selections.between(vim.fn.getpos("'["), vim.fn.getpos("']"), region)
end

---@param kind "char"|"line"|"block"
function M.run(kind)
  local selection = M.selection(kind)
  local source = { buf = vim.api.nvim_get_current_buf(), selection = selection }
  request.post("send_selection", { focus = false }, { source = source, text = selection.text })
end

---@return string keys
function M.start()
  vim.o.operatorfunc = "v:lua.require'codex.prompt.operator'.run"
  return "g@"
end

return M
