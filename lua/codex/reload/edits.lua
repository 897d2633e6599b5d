--- Gives a buffer new lines by the smallest edits, so that marks, folds and cursors move with their text.
local M = {}

local api = vim.api
local diff = vim.text and vim.text.diff or vim.diff

-- Each edit wakes every plugin that watches the buffer, so more than this many are made as one.
local MAX_EDITS = 1000
-- Finding which old line became which new one is slow, so only small changes get it.
local MAX_ALIGNED_HUNKS = 50
local MAX_ALIGNED_LINES = 60

--- `removed` old lines from `old` on became `added` new lines from `new` on. Rows count from 0.
---@alias codex.LineChange { old: integer, removed: integer, new: integer, added: integer }

---@param old string[]
---@param new string[]
---@return codex.LineChange[]
function M.changes_between(old, new)
  local before = table.concat(old, "\n") .. "\n"
  local after = table.concat(new, "\n") .. "\n"
  local hunks = diff(before, after, { result_type = "indices" }) --[[@as integer[][] ]]
  if #hunks <= MAX_ALIGNED_HUNKS and #before + #after < 2 ^ 20 then
    hunks = diff(before, after, { result_type = "indices", linematch = MAX_ALIGNED_LINES }) --[[@as integer[][] ]]
  end
  return vim.tbl_map(function(hunk)
    local from, removed, to, added = unpack(hunk)
    return {
      old = from - math.min(removed, 1),
      removed = removed,
      new = to - math.min(added, 1),
      added = added,
    }
  end, hunks)
end

---@param line string
---@param at integer
---@return boolean
local function is_mid_character(line, at)
  local byte = line:byte(at) or 0
  return byte >= 0x80 and byte < 0xC0
end

--- Changes only the bytes that differ, since replacing the whole line would delete its marks.
---@param buf integer
---@param row integer
---@param old string
---@param new string
local function change_line(buf, row, old, new)
  local shorter = math.min(#old, #new)
  local head = 0
  local tail = 0
  while head < shorter and old:byte(head + 1) == new:byte(head + 1) do
    head = head + 1
  end
  while head > 0 and (is_mid_character(old, head + 1) or is_mid_character(new, head + 1)) do
    head = head - 1
  end
  while tail < shorter - head and old:byte(-tail - 1) == new:byte(-tail - 1) do
    tail = tail + 1
  end
  while tail > 0 and is_mid_character(old, -tail) do
    tail = tail - 1
  end
  api.nvim_buf_set_text(buf, row, head, row, #old - tail, { new:sub(head + 1, #new - tail) })
end

--- Adds or removes the lines by which the two sides of a change differ in length.
---@param buf integer
---@param row integer where the change's rows count from
---@param change codex.LineChange
---@param new string[]
local function resize(buf, row, change, new)
  local paired = math.min(change.removed, change.added)
  if change.removed ~= change.added then
    local lines = vim.list_slice(new, change.new + paired + 1, change.new + change.added)
    api.nvim_buf_set_lines(buf, row + change.old + paired, row + change.old + change.removed, true, lines)
  end
end

---@param changes codex.LineChange[]
---@param line integer
---@return integer where that line is after the changes
local function moved(changes, line)
  local shift = 0
  for _, change in ipairs(changes) do
    if line <= change.old then
      break
    elseif line <= change.old + change.removed then
      return change.new + math.max(1, math.min(line - change.old, change.added))
    end
    shift = shift + change.added - change.removed
  end
  return line + shift
end

---@param buf integer
---@return fun(changes: codex.LineChange[], only_lost: boolean?) puts the marks where their lines went
local function save_marks(buf)
  local marks = vim.list_extend(vim.fn.getmarklist(buf), vim.fn.getmarklist())
  return function(changes, only_lost)
    for _, mark in ipairs(marks) do
      local name = mark.mark:match("[%a<>]")
      local owner, line, column = unpack(mark.pos)
      if name and owner == buf and not (only_lost and api.nvim_buf_get_mark(buf, name)[1] > 0) then
        local to = math.min(moved(changes, line), api.nvim_buf_line_count(buf))
        pcall(api.nvim_buf_set_mark, buf, name, to, column - 1, {})
      end
    end
  end
end

--- Makes all changes as one edit, for a file that changed all over. Views and named marks are then moved
--- here.
---@param buf integer
---@param changes codex.LineChange[]
---@param new string[]
local function rewrite(buf, changes, new)
  local views = {}
  local move_marks = save_marks(buf)
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    views[win] = api.nvim_win_call(win, vim.fn.winsaveview)
  end
  local first = changes[1]
  local last = changes[#changes]
  local lines = vim.list_slice(new, first.new + 1, last.new + last.added)
  api.nvim_buf_set_lines(buf, first.old, last.old + last.removed, true, lines)
  for win, view in pairs(views) do
    view.lnum = moved(changes, view.lnum)
    view.topline = moved(changes, view.topline)
    api.nvim_win_call(win, function()
      vim.fn.winrestview(view)
    end)
  end
  move_marks(changes)
end

---@param changes codex.LineChange[]
---@return boolean
local function are_too_many(changes)
  local edits = 0
  for _, change in ipairs(changes) do
    edits = edits + math.max(1, math.min(change.removed, change.added))
  end
  return edits > MAX_EDITS
end

--- Makes the changes from the bottom up, so that the rows of the remaining ones stay true.
---@param buf integer
---@param row integer where `old` starts
---@param changes codex.LineChange[]
---@param old string[]
---@param new string[]
local function make(buf, row, changes, old, new)
  for index = #changes, 1, -1 do
    local change = changes[index]
    resize(buf, row, change, new)
    for offset = math.min(change.removed, change.added), 1, -1 do
      change_line(buf, row + change.old + offset - 1, old[change.old + offset], new[change.new + offset])
    end
  end
end

---@param buf integer
---@param new string[] none for an empty file
function M.apply(buf, new)
  local old = api.nvim_buf_get_lines(buf, 0, -1, false)
  if #new == 0 or (#old == 1 and old[1] == "") then
    return api.nvim_buf_set_lines(buf, 0, -1, false, new)
  end
  local changes = M.changes_between(old, new)
  if are_too_many(changes) then
    return rewrite(buf, changes, new)
  end
  -- Neovim 0.11 deletes the marks of a line whose text is changed.
  local move_marks = vim.fn.has("nvim-0.12") == 0 and save_marks(buf)
  make(buf, 0, changes, old, new)
  if move_marks then
    move_marks(changes, true)
  end
  -- If the buffer was empty between two edits, Neovim has left a blank line at its end.
  if api.nvim_buf_line_count(buf) > #new then
    api.nvim_buf_set_lines(buf, #new, -1, true, {})
  end
end

--- Like `apply`, for the lines `old` in a part of the buffer.
---@param buf integer
---@param row integer where `old` starts, from 0
---@param old string[]
---@param new string[]
function M.replace(buf, row, old, new)
  if #new == 0 then
    return api.nvim_buf_set_lines(buf, row, row + #old, true, {})
  end
  local changes = M.changes_between(old, new)
  if #old < api.nvim_buf_line_count(buf) and not are_too_many(changes) then
    return make(buf, row, changes, old, new)
  end
  local whole = vim.list_extend(api.nvim_buf_get_lines(buf, 0, row, true), new)
  M.apply(buf, vim.list_extend(whole, api.nvim_buf_get_lines(buf, row + #old, -1, true)))
end

return M
