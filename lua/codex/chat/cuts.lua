--- Puts back the text that the host has cut from a transcript's line, such as a long link target.
local M = {}

---@param piece string of a shortened line
---@param column integer where the piece starts in that line, from zero
---@param cuts codex.Cut[]
---@return string source
function M.restore(piece, column, cuts)
  for cut in vim.iter(cuts):rev() do
    local at = cut.column - column
    if at >= 0 and piece:sub(at + 1, at + #cut.left) == cut.left then
      piece = piece:sub(1, at) .. cut.text .. piece:sub(at + #cut.left + 1)
    end
  end
  return piece
end

return M
