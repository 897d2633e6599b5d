--- Finds a name on or near a line, since a model may get the line number a little wrong.
local M = {}

local NEAR_LINES = 5
local MAX_TRIES = 4
local MAX_QUOTED = 10
local LETTER = "[%w_\128-\255]"

---@alias codex.tools.Spot { line: integer, byte: integer } from 1, and from 0

---@param text string
---@param name string
---@return integer[] bytes from 0, where `name` stands as a whole word; those in quotes last
local function starts_in(text, name)
  local starts = {}
  local quoted = {}
  local from = 1
  while #starts < MAX_TRIES and #quoted < MAX_QUOTED do
    local first, last = text:find(name, from, true)
    if not first then
      break
    end
    local joins_before = first > 1 and text:sub(first - 1, first):find(LETTER .. LETTER)
    if not joins_before and not text:sub(last, last + 1):find(LETTER .. LETTER) then
      local before = text:sub(1, first - 1):gsub("\\.", ""):gsub("([\"']).-%1", "")
      table.insert(before:find("[\"']") and quoted or starts, first - 1)
    end
    from = first + 1
  end
  return vim.list_extend(starts, quoted)
end

--- The spots where the name may be. `a.b` and `b(x)` both mean `b`. There can be several, as when a line has
--- the name in a string and as code.
---@param lines string[]
---@param line integer
---@param written string
---@return codex.tools.Spot[] the likeliest first
function M.find(lines, line, written)
  local head = written:match("^[^(<]*" .. LETTER) or written
  local lead = #(head:match("^(.-)" .. LETTER .. "+$") or "")
  local spots = {}
  for step = 0, NEAR_LINES * 2 do
    local at = line + math.ceil(step / 2) * (step % 2 == 0 and -1 or 1)
    local starts = starts_in(lines[at] or "", head)
    local shift = lead
    if #starts == 0 and lead > 0 then
      starts = starts_in(lines[at] or "", head:sub(lead + 1))
      shift = 0
    end
    for _, start in ipairs(starts) do
      table.insert(spots, { line = at, byte = start + shift })
    end
    -- The given line has the name, so look no further: on another line it may mean something else.
    if at == line and #spots > 0 then
      break
    end
  end
  return vim.list_slice(spots, 1, MAX_TRIES)
end

return M
