local in_cmdwin = require("codex.base.in_cmdwin")

local BLOCK = "\22"

--- An operator, `:s///c` and an insert into a Visual block remember line numbers, which Neovim does not
--- adjust if a plugin edits the buffer meanwhile.
---@return boolean whether the user is in the middle of a command that an edit would upset
return function()
  local mode = vim.fn.mode(true)
  local is_block_insert = mode:find("^i") and vim.fn.visualmode() == BLOCK and vim.fn.state("o") ~= ""
  return is_block_insert or mode:find("^[cr!]") ~= nil or vim.startswith(mode, "no") or in_cmdwin()
end
