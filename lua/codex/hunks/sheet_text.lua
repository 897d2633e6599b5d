--- The lines of one file in a sheet, and what each of them stands for. See sheet.lua.
local counted = require("codex.base.counted")

local M = {}

--- A longer side of a hunk is cut, since the sheet is for judging and the file is one key away.
M.MOST_LINES = 200
M.CONTEXT = 2

--- A run of lines that are all context, all old or all new. Rows count from 0 in the file's block.
---@alias codex.SheetRun { kind: "context"|"old"|"new", row: integer, lines: string[] }

--- A hunk as it is laid out. `first` and `last` are rows of the block, and `start` is the row of its first change.
---@class codex.SheetPart
---@field hunk codex.SheetHunk
---@field first integer
---@field last integer
---@field start integer
---@field runs codex.SheetRun[]

local PREFIXES = { context = "  ", old = "- ", new = "+ " }

---@param file codex.SheetFile
---@return string line
---@return { from: integer, to: integer, group: string }[] marks
local function heading_of(file)
  local cells = { { file.label, "CodexTitle" } }
  if file.added > 0 then
    table.insert(cells, { "+" .. file.added, "CodexAdded" })
  end
  if file.removed > 0 then
    table.insert(cells, { "-" .. file.removed, "CodexRemoved" })
  end
  if file.note then
    table.insert(cells, { "(" .. file.note .. ")", "CodexMuted" })
  end
  local line = ""
  local marks = {}
  for _, cell in ipairs(cells) do
    local gap = line == "" and "" or " "
    local text = cell[1]:gsub("%c", "?")
    table.insert(marks, { from = #line + #gap, to = #line + #gap + #text, group = cell[2] })
    line = line .. gap .. text
  end
  return line, marks
end

---@param lines string[] the block so far
---@param hunk codex.SheetHunk
---@return codex.SheetPart
local function add_hunk(lines, hunk)
  local part = { hunk = hunk, first = #lines, runs = {} }
  local function add(kind, texts, total)
    table.insert(part.runs, { kind = kind, row = #lines, lines = texts })
    for _, text in ipairs(texts) do
      table.insert(lines, PREFIXES[kind] .. text)
    end
    if total > #texts then
      table.insert(lines, PREFIXES[kind] .. "… " .. counted(total - #texts, "more line"))
    end
  end
  table.insert(lines, "@@ line " .. hunk.line)
  add("context", hunk.above, 0)
  part.start = #lines
  add("old", hunk.old, hunk.old_count)
  add("new", hunk.new, hunk.new_count)
  add("context", hunk.below, 0)
  part.last = #lines - 1
  return part
end

---@class codex.SheetLayout
---@field lines string[]
---@field heading_marks { from: integer, to: integer, group: string }[]
---@field parts codex.SheetPart[]

---@param file codex.SheetFile
---@return codex.SheetLayout
function M.layout_of(file)
  local heading, marks = heading_of(file)
  local lines = { heading }
  local parts = {}
  for index, hunk in ipairs(file.hunks) do
    parts[index] = add_hunk(lines, hunk)
  end
  if file.more_hunks > 0 then
    table.insert(lines, "… " .. counted(file.more_hunks, "more hunk"))
  end
  table.insert(lines, "")
  return { lines = lines, heading_marks = marks, parts = parts }
end

--- The line of the real file that a row of a hunk shows. An old line stands for the hunk's first.
---@param part codex.SheetPart
---@param row integer
---@return integer
function M.real_line(part, row)
  local hunk = part.hunk
  local above, _, new, below = unpack(part.runs)
  if row >= below.row and #below.lines > 0 then
    return hunk.line + hunk.new_count + row - below.row
  elseif row >= new.row and #new.lines > 0 then
    return hunk.line + math.min(row - new.row, #new.lines - 1)
  elseif row >= above.row and row < part.start then
    return hunk.line - (part.start - row)
  end
  return hunk.line
end

return M
