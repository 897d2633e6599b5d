--- Follows how a buffer differs from the text that Codex left. A keystroke costs a diff of the lines
--- that it touched, whatever the size of the file.
local places = require("codex.hunks.places")
local texts = require("codex.hunks.texts")

local api = vim.api

--- Each `on_lines` report costs a pass over the edits, so after this many in a row, comparing the whole
--- buffer is cheaper.
local MAX_REPORTS = 50

---@alias codex.PlacedHunk codex.HunkPlace|{ hunk: codex.StoredHunk }

---@class codex.Tracker
---@field buf integer
---@field hunks codex.StoredHunk[]
---@field is_stopped boolean?
---@field private text string
---@field private read codex.ReadLines of `text`
---@field private length integer
---@field private edits (codex.LineChange|{ is_rough: boolean? })[]? nil: compare everything again
---@field private reports integer `on_lines` reports since the hunks were last placed
---@field private placed codex.PlacedHunk[]?
local Tracker = {}
Tracker.__index = Tracker

--- An empty buffer shows one line, but has none.
---@param buf integer
---@return integer
function Tracker.length_of(buf)
  local count = api.nvim_buf_line_count(buf)
  local is_empty = count == 1 and api.nvim_buf_call(buf, vim.fn.wordcount).bytes == 0
  return is_empty and 0 or count
end

---@param buf integer
---@return string
function Tracker.text_of(buf)
  local lines = api.nvim_buf_get_lines(buf, 0, Tracker.length_of(buf), false)
  return texts.join(lines)
end

---@param buf integer
---@param text string
---@param hunks codex.StoredHunk[]
---@param on_change fun()
---@return codex.Tracker
function Tracker.new(buf, text, hunks, on_change)
  local self = setmetatable({ buf = buf, text = text, hunks = hunks, reports = 0 }, Tracker)
  self.read, self.length = texts.reader(text)
  local function start_over()
    self.edits = nil
    self.placed = nil
    on_change()
  end
  api.nvim_buf_attach(buf, false, {
    on_lines = function(_, _, _, first, last, new_last)
      if self.is_stopped then
        return true
      end
      self:note(first, last, new_last)
      on_change()
    end,
    on_reload = start_over,
    on_detach = function()
      self.is_stopped = true
      start_over()
    end,
  })
  return self
end

--- Notes that the rows `first` to `last` now end at `new_last`. The change is merged with the earlier
--- edits that it touches.
---@private
---@param first integer
---@param last integer
---@param new_last integer
function Tracker:note(first, last, new_last)
  self.placed = nil
  self.reports = self.reports + 1
  if not self.edits or self.reports > MAX_REPORTS then
    self.edits = nil
    return
  end
  local edits = {}
  local below = {}
  local from = first
  local to = last
  local above = 0
  local within = 0
  for _, edit in ipairs(self.edits) do
    -- An edit that only borders on the change stays apart, unless it was a deletion: the change may be
    -- putting those lines back.
    local reach = edit.added == 0 and 1 or 0
    if edit.new + edit.added + reach <= first then
      edits[#edits + 1] = edit
      above = above + edit.added - edit.removed
    elseif edit.new - reach >= last then
      below[#below + 1] = edit
      edit.new = edit.new + new_last - last
      edit.inner = nil
    else
      from = math.min(from, edit.new)
      to = math.max(to, edit.new + edit.added)
      within = within + edit.added - edit.removed
    end
  end
  edits[#edits + 1] = {
    old = from - above,
    removed = to - from - within,
    new = from,
    added = to - from + new_last - last,
    is_rough = true,
  }
  self.edits = vim.list_extend(edits, below)
end

---@private
---@param text codex.ReadLines
---@param read codex.ReadLines
---@return codex.LineChange[]
function Tracker:exact_edits(text, read)
  local edits = {}
  local length = self.length
  for _, edit in ipairs(self.edits or {}) do
    length = length + edit.added - edit.removed
    if edit.is_rough then
      local before = text(edit.old, edit.old + edit.removed)
      local after = read(edit.new, edit.new + edit.added)
      local found = texts.changes(texts.join(before), texts.join(after), edit.old, edit.new)
      vim.list_extend(edits, places.cut_up(found, text, read))
    else
      edits[#edits + 1] = edit
    end
  end
  -- Neovim's reports are off by a line when a buffer becomes empty, or stops being so.
  local is_sound = self.edits and length > 1 and length == api.nvim_buf_line_count(self.buf)
  return is_sound and edits or places.cut_up(texts.changes(self.text, Tracker.text_of(self.buf)), text, read)
end

--- Skips the first comparison, for a tracker that was made from the buffer's text just now.
function Tracker:note_no_edits()
  self.edits = {}
  self.placed = nil
end

---@param hunks codex.StoredHunk[]
function Tracker:set_hunks(hunks)
  self.hunks = hunks
  self.placed = nil
end

---@return codex.PlacedHunk[]
function Tracker:places()
  if not self.placed then
    local text = self.read
    local function read(from, to)
      return api.nvim_buf_get_lines(self.buf, from, to, false)
    end
    self.reports = 0
    self.edits = self:exact_edits(text, read)
    self.placed = places.place(self.hunks, self.edits, text, read)
    for _, hunk in ipairs(self.hunks) do
      hunk.is_gone = true
    end
    for _, place in ipairs(self.placed) do
      place.hunk.is_gone = false
    end
  end
  return self.placed
end

--- The lines that the user wrote inside a hunk, saved or not.
---@param place codex.PlacedHunk
---@return string[]?
function Tracker:own_lines(place)
  local written = self.read(place.hunk.row, place.hunk.row + place.hunk.count)
  local lines = api.nvim_buf_get_lines(self.buf, place.row, place.row + place.count, false)
  return places.own_lines(place.hunk, written, lines)
end

return Tracker
