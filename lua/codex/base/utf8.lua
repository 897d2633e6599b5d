--- Buffers can hold bytes that are not UTF-8, and the host can only receive UTF-8.
local M = {}

---@param text string
---@param at integer
---@return integer? length of the well-formed multibyte character at `at`
local function character_length(text, at)
  local lead, second = text:byte(at, at + 1)
  local length = lead >= 0xF5 and 0 or lead >= 0xF0 and 4 or lead >= 0xE0 and 3 or lead >= 0xC2 and 2 or 0
  local least = lead == 0xE0 and 0xA0 or lead == 0xF0 and 0x90 or 0x80
  local most = lead == 0xED and 0x9F or lead == 0xF4 and 0x8F or 0xBF
  if length == 0 or not second or second < least or second > most then
    return nil
  end
  for offset = 2, length - 1 do
    local byte = text:byte(at + offset)
    if not byte or byte < 0x80 or byte > 0xBF then
      return nil
    end
  end
  return length
end

--- Shows each stray byte as Neovim does, for example `<e9>`.
---@param text string
---@return string
function M.repair(text)
  local parts = {}
  local from = 1
  local at = 1
  while at <= #text do
    local length = text:byte(at) < 0x80 and 1 or character_length(text, at)
    if not length then
      parts[#parts + 1] = text:sub(from, at - 1) .. ("<%02x>"):format(text:byte(at))
      from = at + 1
    end
    at = at + (length or 1)
  end
  return from == 1 and text or table.concat(parts) .. text:sub(from)
end

return M
