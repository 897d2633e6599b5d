--- Finds a finding's lines in a later text of their file. Lines count from 1, and rows from 0.
local edits = require("codex.reload.edits")

local M = {}

--- This many lines on each side tell a finding's lines from others that read the same.
local NEIGHBOURS = 3
--- Fewer characters than this, as in `return nil`, could stand anywhere.
local TELLING_CHARS = 24

---@class codex.ReviewedText
---@field lines string[]
---@field bare string[] the lines without their spaces, which a formatter may change
---@field changes_from table<codex.ReviewedText, codex.LineChange[]> by earlier text

---@class codex.FindingPlace
---@field text codex.ReviewedText
---@field first integer
---@field last integer

---@param lines string[]
---@param previous codex.ReviewedText? of the same file, whose unchanged lines need no stripping again
---@return codex.ReviewedText
function M.text_of(lines, previous)
  local known = previous or { lines = {}, bare = {} }
  local growth = #lines - #known.lines
  local bare = {}
  for index, line in ipairs(lines) do
    local at = known.lines[index] == line and index or index - growth
    bare[index] = known.lines[at] == line and known.bare[at] or line:gsub("%s+", "")
  end
  local changes_from = setmetatable({}, { __mode = "k" })
  return { lines = lines, bare = bare, changes_from = changes_from }
end

---@param place codex.FindingPlace
---@return string
function M.lines_at(place)
  return table.concat(place.text.lines, "\n", place.first, place.last)
end

---@param changes codex.LineChange[]
---@param line integer
---@return integer? line nil if it was changed
local function moved(changes, line)
  local shift = 0
  for _, change in ipairs(changes) do
    if line <= change.old then
      break
    elseif line <= change.old + change.removed then
      return nil
    end
    shift = shift + change.added - change.removed
  end
  return line + shift
end

--- Whether at least half of the text at and around the place is unchanged. A diff also pairs an `end` with
--- the `end` of some other function.
---@param was codex.FindingPlace
---@param changes codex.LineChange[]
---@return boolean
local function has_same_surroundings(was, changes)
  local from = math.max(0, was.first - 1 - NEIGHBOURS)
  local balance = 0
  for offset, line in ipairs(vim.list_slice(was.text.bare, from + 1, was.last + NEIGHBOURS)) do
    balance = balance + (moved(changes, from + offset) and #line or -#line)
  end
  return balance >= 0
end

--- Where those of the place's lines are that have not changed.
---@param was codex.FindingPlace
---@param now codex.ReviewedText
---@param changes codex.LineChange[]
---@return codex.FindingPlace?
---@return boolean is_whole
local function remains_of(was, now, changes)
  local left = {}
  for line = was.first, was.last do
    local to = moved(changes, line)
    if to then
      table.insert(left, to)
    end
  end
  if #left == 0 or not has_same_surroundings(was, changes) then
    return nil, false
  end
  local place = { text = now, first = left[1], last = left[#left] }
  return place, #left == was.last - was.first + 1 and #left == place.last - place.first + 1
end

--- The one run of whole lines that reads as `wanted`, wherever its lines are broken.
---@param text codex.ReviewedText
---@param wanted string without spaces or newlines
---@return codex.FindingPlace?
local function only_place(text, wanted)
  local lines = text.bare
  local found = {}
  for first, line in ipairs(lines) do
    local last = first
    local length = #line
    local is_start = line ~= "" and wanted:sub(1, #line) == line
    while is_start and length < #wanted and lines[last + 1] do
      last = last + 1
      is_start = wanted:sub(length + 1, length + #lines[last]) == lines[last]
      length = length + #lines[last]
    end
    if is_start and length == #wanted then
      table.insert(found, { text = text, first = first, last = last })
    end
  end
  return #found == 1 and found[1] or nil
end

--- Finds lines that were moved or wrapped anew, which a diff takes for changed.
---@param was codex.FindingPlace
---@param now codex.ReviewedText
---@return codex.FindingPlace?
local function search(was, now)
  local function joined(text, first, last)
    return table.concat(vim.list_slice(text.bare, first, last))
  end
  local own = joined(was.text, was.first, was.last)
  for around = 0, NEIGHBOURS do
    local wanted = joined(was.text, was.first - around, was.last + around)
    local found = #wanted >= TELLING_CHARS and only_place(now, wanted)
    local source = found and only_place(was.text, wanted)
    if found and source then
      local first = found.first + was.first - source.first
      local last = found.last + was.last - source.last
      if first >= 1 and last <= #now.lines and joined(now, first, last) == own then
        return { text = now, first = first, last = last }
      end
    end
  end
end

---@param was codex.FindingPlace
---@param changes codex.LineChange[]
---@return boolean
local function has_new_neighbour(was, changes)
  return vim.iter(changes):any(function(change)
    return change.removed == 0 and (change.old == was.first - 1 or change.old == was.last)
  end)
end

--- What a fix that the user has asked for means to a finding. `own`: the fix is for it, so new spacing or
--- new lines right beside it, such as a guard, count as a change. `other`: the fix is for another finding on
--- some of its lines, so it stays on those that are left.
---@alias codex.AwaitedFix "own"|"other"

---@param was codex.FindingPlace
---@param now codex.ReviewedText
---@param fix codex.AwaitedFix?
---@return codex.FindingPlace? nil if the lines are changed or gone
function M.find(was, now, fix)
  if #now.lines == 0 then
    return nil
  end
  local changes = now.changes_from[was.text] or edits.changes_between(was.text.bare, now.bare)
  now.changes_from[was.text] = changes
  local remains, is_whole = remains_of(was, now, changes)
  local place = is_whole and remains or search(was, now)
  if fix == "other" then
    return place or remains
  elseif
    fix == "own"
    and place
    and (has_new_neighbour(was, changes) or M.lines_at(place) ~= M.lines_at(was))
  then
    return nil
  end
  return place
end

return M
