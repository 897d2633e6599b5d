--- Finds the fenced code in a prompt that is being typed. The host's parser cannot be asked at each key,
--- so a test holds this module to that parser's answers.
local M = {}

---@class codex.Fence
---@field signs string
---@field column integer from 0

--- A closing fence may be indented this much more than the opening one. Further in, it is code.
local MOST_INDENT = 3

---@param line string
---@return codex.Fence?
local function opening_in(line)
  local lead, signs = line:match("^([%s>*+%d.)-]*)(```+)[^`]*$")
  if not signs then
    lead, signs = line:match("^([%s>*+%d.)-]*)(~~~+)")
  end
  if signs and (lead == "" or lead:find("[%s>]$")) then
    return { signs = signs, column = #lead }
  end
end

---@param line string
---@param open codex.Fence? the fence that is open before the line
---@return codex.Fence? fence the fence that is open after the line
function M.after(line, open)
  if not open then
    return opening_in(line)
  end
  local lead = line:match("^([ >]*)" .. open.signs .. "+%s*$")
  if lead and #lead <= open.column + MOST_INDENT and (open.column > 0 or not lead:find(">")) then
    return nil
  end
  return open
end

return M
