--- Finds Codex's hunks in a buffer as it is typed in. Rows count from 0.
--- `src/hunks/places.ts` does the same for a file on disk, with the same steps under the same names.
--- Change both together; `test/hunks/places.test.ts` compares them.
local texts = require("codex.hunks.texts")

local M = {}

---@class codex.HunkPlace where a hunk is in the buffer now
---@field id string
---@field row integer
---@field count integer

-- Two diffs of one change may differ by a few lines in where they put it.
local NEAR = 3
-- Pairing lines by likeness is slow.
local MAX_PAIRED_LINES = 30
-- A keystroke inside an edit has all of that edit compared again, so an edit longer than this is cut up.
local MAX_EDIT_LINES = 200

---@param lines string[]
---@return string
local function words_only(lines)
  return (texts.join(lines):gsub("[ \t\r%p]", ""))
end

--- How the words of an edit's lines changed. A formatter leaves the words alone, so they tell which
--- line became which.
---@param edit codex.LineChange
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return codex.LineChange[]
local function word_changes(edit, text, read)
  return texts.changes(
    words_only(text(edit.old, edit.old + edit.removed)),
    words_only(read(edit.new, edit.new + edit.added)),
    edit.old,
    edit.new,
    edit.removed + edit.added <= MAX_PAIRED_LINES and MAX_PAIRED_LINES or nil
  )
end

--- The same edits, with the long ones cut into single lines wherever their lines pair up.
---@param edits codex.LineChange[]
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return codex.LineChange[]
function M.cut_up(edits, text, read)
  local pieces = {}
  for _, edit in ipairs(edits) do
    local old = edit.old
    local new = edit.new
    local function pair_lines_up_to(stop)
      while old < stop do
        table.insert(pieces, { old = old, removed = 1, new = new, added = 1 })
        old = old + 1
        new = new + 1
      end
    end
    local is_long = math.min(edit.removed, edit.added) > MAX_EDIT_LINES
    for _, part in ipairs(is_long and word_changes(edit, text, read) or { edit }) do
      if not is_long or part.removed ~= part.added then
        pair_lines_up_to(part.old)
        table.insert(pieces, part)
        old = old + part.removed
        new = new + part.added
      end
    end
    pair_lines_up_to(edit.old + edit.removed)
  end
  return pieces
end

--- Where a hunk's top or end, which was just above `row`, has gone inside an edit that reaches across it.
---@param edit codex.LineChange|{ inner: codex.LineChange[]? }
---@param row integer
---@param is_end boolean
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return integer row
---@return boolean? is_guess
local function row_inside(edit, row, is_end, text, read)
  edit.inner = edit.inner or word_changes(edit, text, read)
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

--- Where a hunk is now. Lines that the user puts just above or below a hunk are not part of it.
---@param hunk codex.StoredHunk
---@param edits codex.LineChange[] the edits of the hunk's stretch
---@param start integer the index of the first edit that matters
---@param shift integer how far the text above the stretch has moved
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return codex.HunkPlace? nothing if the user has written over the hunk and its surroundings
local function place_of(hunk, edits, start, shift, text, read)
  local first = hunk.row
  local last = hunk.row + hunk.count
  local from = first + shift
  local to = last + shift
  local is_guess = false
  for index = start, #edits do
    local edit = edits[index]
    local stop = edit.old + edit.removed
    local moved = edit.new + edit.added - edit.old - edit.removed
    if hunk.count == 0 and edit.removed == 0 and edit.old == first then
      local is_back = texts.join(read(edit.new, edit.new + edit.added)):find(texts.join(hunk.old), 1, true)
      return not is_back and { id = hunk.id, row = edit.new + edit.added, count = 0 } or nil
    elseif stop <= first then
      from = first + moved
      to = last + moved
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
      local covers_hunk = edit.old <= first and stop >= last
      is_guess = is_guess or (covers_hunk and (is_top_guess or is_end_guess))
    end
  end
  if is_guess then
    return nil
  end
  return { id = hunk.id, row = from, count = math.max(0, to - from) }
end

---@class codex.Stretch hunks and edits that lie close together, in the rows `from` to `to`
---@field from integer
---@field to integer
---@field hunks codex.StoredHunk[]
---@field edits codex.LineChange[]

--- Whether the stretch reads as it did before Codex changed it, wherever the diff has put the edits.
---@param stretch codex.Stretch
---@param from integer where the stretch is now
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
  local row = stretch.from
  local at = from
  for _, hunk in ipairs(stretch.hunks) do
    local part = vim.list_extend(text(row, hunk.row), hunk.old)
    if not texts.is_same(part, read(at, at + #part)) then
      return false
    end
    row = hunk.row + hunk.count
    at = at + #part
  end
  return texts.is_same(text(row, stretch.to), read(at, to))
end

---@param hunks codex.StoredHunk[]
---@param edits codex.LineChange[]
---@return codex.Stretch[]
local function stretches_of(hunks, edits)
  local stretches = {}
  local h = 1
  local e = 1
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
      last.hunks[#last.hunks + 1] = hunks[h]
      h = h + 1
    else
      last.edits[#last.edits + 1] = edits[e]
      e = e + 1
    end
  end
  return stretches
end

--- Whether lines were added near a hunk that is a deletion. Such a hunk has no lines to be known by, so
--- it is back only if none were.
---@param hunk codex.StoredHunk
---@param edits codex.LineChange[]
---@param start integer the index of the first edit that matters
---@return boolean
local function is_edited_at(hunk, edits, start)
  for index = start, hunk.count == 0 and #edits or 0 do
    local edit = edits[index]
    if edit.old > hunk.row + NEAR then
      break
    elseif hunk.row - NEAR <= edit.old + edit.removed and edit.added > edit.removed then
      return true
    end
  end
  return false
end

--- Skips the edits that end well above a hunk, except the last of them, which says how far the text has
--- moved.
---@param hunk codex.StoredHunk
---@param edits codex.LineChange[]
---@param start integer the result for the hunk above
---@return integer
local function first_edit_for(hunk, edits, start)
  while edits[start + 1] and edits[start + 1].old + edits[start + 1].removed < hunk.row - NEAR do
    start = start + 1
  end
  return start
end

--- The hunks that are still there. Only the lines near an edit are read.
---@param hunks codex.StoredHunk[]
---@param edits codex.LineChange[] from Codex's text to the current one
---@param text codex.ReadLines reads the text as Codex left it
---@param read codex.ReadLines reads the current text
---@return (codex.HunkPlace|{ hunk: codex.StoredHunk })[]
function M.place(hunks, edits, text, read)
  local places = {}
  local shift = 0
  for _, stretch in ipairs(stretches_of(hunks, edits)) do
    local edit = stretch.edits[#stretch.edits]
    local shift_below = edit and edit.new + edit.added - edit.old - edit.removed or shift
    local is_back = edit
      and is_taken_back(stretch, stretch.from + shift, stretch.to + shift_below, text, read)
    local start = 1
    for _, hunk in ipairs(is_back and {} or stretch.hunks) do
      start = first_edit_for(hunk, stretch.edits, start)
      local place = place_of(hunk, stretch.edits, start, shift, text, read)
      local is_there = place ~= nil
      if place and edit and hunk.is_gone then
        local lines = read(place.row, place.row + place.count)
        is_there = texts.is_same(lines, hunk.last_seen)
          or (
            texts.is_same(lines, text(hunk.row, hunk.row + hunk.count))
            and not is_edited_at(hunk, stretch.edits, start)
          )
      elseif place and edit and place.count == #hunk.old then
        is_there = not texts.is_same(read(place.row, place.row + place.count), hunk.old)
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
---@return string
local function without_spaces(text)
  return (text:gsub("[ \t\r\n]", ""))
end

--- Those of a hunk's lines that the user wrote. Indenting or wrapping Codex's lines does not count.
---@param hunk codex.StoredHunk
---@param written string[] as Codex left them
---@param lines string[] as they are now
---@return string[]?
function M.own_lines(hunk, written, lines)
  if not hunk.own and without_spaces(texts.join(lines)) == without_spaces(texts.join(written)) then
    return nil
  end
  local spare = {}
  local function count(some, step)
    for _, line in ipairs(some) do
      local key = without_spaces(line)
      spare[key] = math.max(0, (spare[key] or 0) + step)
    end
  end
  count(written, 1)
  count(hunk.own or {}, -1)
  local own = {}
  for _, line in ipairs(lines) do
    local key = without_spaces(line)
    if (spare[key] or 0) > 0 then
      spare[key] = spare[key] - 1
    elseif key ~= "" then
      table.insert(own, line)
    end
  end
  return own[1] and own or nil
end

return M
