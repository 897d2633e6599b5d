--- Finds Codex's hunks in a text that has been edited since. Rows count from 0.
local texts = require("codex.hunks.texts")

local M = {}

-- Two diffs of one change may differ by a few lines in where they put it.
local NEAR = 3
-- Pairing lines by likeness is slow.
local MAX_PAIRED_LINES = 30

---@param lines string[]
---@return string
local function words_only(lines)
  return (texts.join(lines):gsub("[ \t\r%p]", ""))
end

--- Where the boundary above `row` has gone, inside an edit that reaches across it. A formatter
--- leaves the words alone, so they tell which line became which.
---@param edit codex.LineChange|{ inner: codex.LineChange[]? }
---@param row integer
---@param is_end boolean
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return integer row
---@return boolean? is_guess
local function row_inside(edit, row, is_end, text, read)
  edit.inner = edit.inner
    or texts.changes(
      words_only(text(edit.old, edit.old + edit.removed)),
      words_only(read(edit.new, edit.new + edit.added)),
      edit.old,
      edit.new,
      edit.removed + edit.added <= MAX_PAIRED_LINES and MAX_PAIRED_LINES or nil
    )
  local shift = edit.new - edit.old
  for _, part in ipairs(edit.inner) do
    if row < part.old or (row == part.old and (is_end or part.removed > 0)) then
      break
    elseif row < part.old + part.removed then
      return part.new + math.min(row - part.old, part.added), part.added ~= part.removed
    end
    shift = shift + part.added - part.removed
  end
  return row + shift
end

--- Lines that the user puts just above or below a hunk are not part of it.
---@param hunk codex.StoredHunk
---@param edits codex.LineChange[] those near it
---@param shift integer by which the edits above those moved the text
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return codex.HunkPlace? nothing if the user has written over it and its surroundings
local function place_of(hunk, edits, shift, text, read)
  local first, last = hunk.row, hunk.row + hunk.count
  local from, to, guesses = first + shift, last + shift, 0
  for _, edit in ipairs(edits) do
    local stop, moved = edit.old + edit.removed, edit.new + edit.added - edit.old - edit.removed
    if hunk.count == 0 and edit.removed == 0 and edit.old == first then
      local is_back = texts.join(read(edit.new, edit.new + edit.added)):find(texts.join(hunk.old), 1, true)
      return not is_back and { id = hunk.id, row = edit.new + edit.added, count = 0 } or nil
    elseif stop <= first then
      from, to = first + moved, last + moved
    elseif edit.old >= last then
      break
    else
      local is_top_guess, is_end_guess
      if edit.old < first then
        from, is_top_guess = row_inside(edit, first, false, text, read)
      end
      if stop > last then
        to, is_end_guess = row_inside(edit, last, true, text, read)
      else
        to = last + moved
      end
      guesses = guesses + ((is_top_guess or is_end_guess) and edit.old <= first and stop >= last and 1 or 0)
    end
  end
  return guesses == 0 and { id = hunk.id, row = from, count = math.max(0, to - from) } or nil
end

---@class codex.Stretch hunks and edits that lie close together, in the rows `from` to `to`
---@field from integer
---@field to integer
---@field hunks codex.StoredHunk[]
---@field edits codex.LineChange[]

--- Whether the stretch reads as it did before Codex, however the edits came to be cut.
---@param stretch codex.Stretch
---@param from integer where it is now
---@param to integer
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return boolean
local function is_taken_back(stretch, from, to, text, read)
  local length = stretch.to - stretch.from
  for _, hunk in ipairs(stretch.hunks) do
    length = length + #hunk.old - hunk.count
  end
  if length ~= to - from then
    return false
  end
  local row, at = stretch.from, from
  for _, hunk in ipairs(stretch.hunks) do
    local part = vim.list_extend(text(row, hunk.row), hunk.old)
    if not vim.deep_equal(part, read(at, at + #part)) then
      return false
    end
    row, at = hunk.row + hunk.count, at + #part
  end
  return vim.deep_equal(text(row, stretch.to), read(at, to))
end

---@param hunks codex.StoredHunk[]
---@param edits codex.LineChange[]
---@return codex.Stretch[]
local function stretches_of(hunks, edits)
  local stretches, h, e = {}, 1, 1
  while hunks[h] or edits[e] do
    local is_hunk = hunks[h] and (not edits[e] or hunks[h].row <= edits[e].old)
    local from = is_hunk and hunks[h].row or edits[e].old
    local last = stretches[#stretches]
    if not last or from > last.to + NEAR then
      last = { from = from, to = from, hunks = {}, edits = {} }
      stretches[#stretches + 1] = last
    end
    last.to = math.max(last.to, from + (is_hunk and hunks[h].count or edits[e].removed))
    if is_hunk then
      last.hunks[#last.hunks + 1], h = hunks[h], h + 1
    else
      last.edits[#last.edits + 1], e = edits[e], e + 1
    end
  end
  return stretches
end

--- A deletion has no lines to be known by, so it is back only if nothing stands in its place.
---@param hunk codex.StoredHunk
---@param stretch codex.Stretch
---@return boolean
local function is_edited_at(hunk, stretch)
  return hunk.count == 0
    and vim.iter(stretch.edits):any(function(edit)
      return edit.old <= hunk.row + NEAR
        and hunk.row - NEAR <= edit.old + edit.removed
        and edit.added > edit.removed
    end)
end

--- The hunks that are still there. Only the lines near an edit are read.
---@param hunks (codex.StoredHunk|{ last_seen: string[]? })[]
---@param edits codex.LineChange[] from Codex's text to the current one
---@param text codex.ReadLines Codex's
---@param read codex.ReadLines the current one
---@return (codex.HunkPlace|{ hunk: codex.StoredHunk })[]
function M.place(hunks, edits, text, read)
  local places, shift = {}, 0
  for _, stretch in ipairs(stretches_of(hunks, edits)) do
    local edit = stretch.edits[#stretch.edits]
    local shift_below = edit and edit.new + edit.added - edit.old - edit.removed or shift
    local is_back = edit
      and is_taken_back(stretch, stretch.from + shift, stretch.to + shift_below, text, read)
    for _, hunk in ipairs(is_back and {} or stretch.hunks) do
      local place = place_of(hunk, stretch.edits, shift, text, read)
      local is_there = place ~= nil
      if place and edit and hunk.is_gone then
        local lines = read(place.row, place.row + place.count)
        is_there = vim.deep_equal(lines, hunk.last_seen)
          or (
            vim.deep_equal(lines, text(hunk.row, hunk.row + hunk.count)) and not is_edited_at(hunk, stretch)
          )
      elseif place and edit and place.count == #hunk.old then
        is_there = not vim.deep_equal(read(place.row, place.row + place.count), hunk.old)
      end
      if is_there then
        place.hunk = hunk
        places[#places + 1] = place
      end
    end
    shift = shift_below
  end
  return places
end

---@param text string
---@param hunks codex.StoredHunk[]
---@param current string
---@return codex.HunkPlace[]
function M.places_in(text, hunks, current)
  local places = M.place(hunks, texts.changes(text, current), texts.reader(text), (texts.reader(current)))
  for _, place in ipairs(places) do
    place.hunk = nil
  end
  return places
end

return M
