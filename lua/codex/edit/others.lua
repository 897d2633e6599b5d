--- The other changes that an edit needs in its buffer, such as an import. Rows count from 0.
local excerpt = require("codex.edit.excerpt")
local texts = require("codex.hunks.texts")
local utf8 = require("codex.base.utf8")

local M = {}

--- The lines `old` at `row` are to become `new`.
---@alias codex.Replacement { row: integer, old: string[], new: string[] }

---@param one codex.Replacement
---@param row integer
---@param count integer
---@return boolean
local function overlaps(one, row, count)
  return one.row < row + count and row < one.row + #one.old
end

--- The rows of a text that contain `part`, as the model was shown them.
---@param text string
---@param part string without a newline
---@return integer[]
local function rows_with(text, part)
  local rows = {}
  local row = 0
  for line in vim.gsplit(utf8.repair(text), "\n", { plain = true }) do
    if line:find(part, 1, true) then
      table.insert(rows, row)
    end
    row = row + 1
  end
  return rows
end

--- Finds the text that a change names. Whole lines count before parts of lines.
---@param change codex.OtherChange
---@param text string the buffer when the edit was asked for
---@param excerpt_sent codex.Excerpt
---@return codex.Replacement? nil unless the text is there exactly once, outside the edit's own lines
local function locate(change, text, excerpt_sent)
  if #change.old == 0 then
    return { row = 0, old = {}, new = change.new }
  end
  local read = texts.reader(text)
  local wanted = table.concat(change.old, "\n")
  local whole = {}
  local partial = {}
  for _, row in ipairs(rows_with(text, change.old[1])) do
    local found = { row = row, old = read(row, row + #change.old) }
    local shown = utf8.repair(table.concat(found.old, "\n"))
    local from, to = shown:find(wanted, 1, true)
    if
      from
      and #found.old == #change.old
      and not overlaps(found, excerpt_sent.first - 1, #excerpt_sent.lines)
    then
      if shown == wanted then
        found.new = excerpt.with_stray_bytes(change.new, found.old)
        table.insert(whole, found)
      else
        local changed = shown:sub(1, from - 1) .. table.concat(change.new, "\n") .. shown:sub(to + 1)
        found.new = excerpt.with_stray_bytes(vim.split(changed, "\n", { plain = true }), found.old)
        found.is_twice = shown:find(wanted, from + 1, true) ~= nil
        table.insert(partial, found)
      end
    end
  end
  local best = whole[1] and whole or partial
  return #best == 1 and not best[1].is_twice and best[1] or nil
end

---@param replacement codex.Replacement
---@param typed codex.LineChange[] what has happened to the buffer since
---@return codex.Replacement? nil if its lines were edited
local function follow(replacement, typed)
  local shift = 0
  for _, change in ipairs(typed) do
    if overlaps(replacement, change.old, change.removed) then
      return nil
    elseif #replacement.old > 0 and change.old + change.removed <= replacement.row then
      shift = shift + change.added - change.removed
    end
  end
  return { row = replacement.row + shift, old = replacement.old, new = replacement.new }
end

--- Finds the changes in the buffer's text of now.
---@param changes codex.OtherChange[]
---@param asked codex.EditAsked
---@param now string
---@param main codex.Replacement of the edit's own lines
---@return codex.Replacement[] placed
---@return codex.OtherChange[] left_out
function M.place(changes, asked, now, main)
  local placed = {}
  local left_out = {}
  local typed = changes[1] and texts.changes(asked.text, now) or {}
  for _, change in ipairs(changes) do
    local found = locate(change, asked.text, asked.excerpt)
    local here = found and follow(found, typed)
    local function is_in_the_way(other)
      return overlaps(other, here.row, #here.old)
    end
    if here and not is_in_the_way(main) and not vim.iter(placed):any(is_in_the_way) then
      table.insert(placed, here)
    else
      table.insert(left_out, change)
    end
  end
  return placed, left_out
end

return M
