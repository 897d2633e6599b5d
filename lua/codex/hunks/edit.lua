--- Hunks for an edit that Codex makes in a buffer, and not in a file.
local Tracker = require("codex.hunks.tracker")
local files = require("codex.hunks.files")
local fs = require("codex.base.fs")
local project = require("codex.project")
local request = require("codex.host.request")
local saving = require("codex.hunks.saving")
local texts = require("codex.hunks.texts")
local updates = require("codex.hunks.updates")
local utf8 = require("codex.base.utf8")

local M = {}

--- `change` touches only the rows `from` to `to`.
---@alias codex.EditStep { from: integer, to: integer, change: fun() }

--- A hunk, in the shape of a place.
---@alias codex.EditedPlace { row: integer, count: integer, hunk: { old: string[], own: string[]?, is_gone: boolean? } }

--- Widens the rows `from` to `to` by the hunks that they touch.
---@param places codex.EditedPlace[]
---@param from integer
---@param to integer
---@return codex.EditedPlace[] touched
---@return integer from
---@return integer to
local function widened(places, from, to)
  local touched = vim.tbl_filter(function(place)
    return place.row <= to and place.row + place.count >= from
  end, places)
  for _, place in ipairs(touched) do
    from = math.min(from, place.row)
    to = math.max(to, place.row + place.count)
  end
  return touched, from, to
end

--- Runs a step, and gives all the buffer's hunks after it. Only the rows around the step are
--- compared, since comparing a whole large buffer would stall Neovim.
---@param buf integer
---@param places codex.EditedPlace[]
---@param step codex.EditStep
---@param has_unsaved boolean
---@return codex.EditedPlace[]
local function places_after(buf, places, step, has_unsaved)
  local length = Tracker.length_of(buf)
  local touched, from, to = widened(places, step.from, math.min(step.to, length))
  -- A hunk with the user's lines in it becomes old text, so that a revert gives those lines back.
  local joining = vim.tbl_filter(function(place)
    return not place.hunk.own
  end, touched)
  local before = texts.join(saving.lines_without(buf, joining, from, to))
  step.change()
  local growth = Tracker.length_of(buf) - length
  local after = texts.join(vim.api.nvim_buf_get_lines(buf, from, to + growth, false))
  local above = {}
  local below = {}
  for _, place in ipairs(places) do
    if not vim.list_contains(touched, place) then
      local is_above = place.row < step.from
      place.row = place.row + (is_above and 0 or growth)
      table.insert(is_above and above or below, place)
    end
  end
  for _, found in ipairs(texts.hunks_between(before, after)) do
    -- In an unsaved buffer the hunk is marked as gone from the file. The file may have other lines there
    -- than the hunk's old ones, and those would pass for an edit inside the hunk.
    local hunk = { old = found.old, is_gone = has_unsaved or nil }
    table.insert(above, { row = found.row + from, count = found.count, hunk = hunk })
  end
  return vim.list_extend(above, below)
end

--- Runs the steps as one undo step, and gives all the buffer's hunks after them.
---@param buf integer
---@param tracker codex.Tracker?
---@param steps codex.EditStep[]
---@param off_disk table<string, boolean> the ids of the hunks that the file lacks
---@return codex.StoredHunk[] without ids
local function hunks_after(buf, tracker, steps, off_disk)
  local places = vim.tbl_map(function(place)
    local hunk = { old = place.hunk.old, own = tracker:own_lines(place), is_gone = off_disk[place.id] }
    return { row = place.row, count = place.count, hunk = hunk }
  end, tracker and tracker:places() or {})
  local has_unsaved = vim.bo[buf].modified
  saving.in_undo_step(buf, function()
    for _, step in ipairs(steps) do
      places = places_after(buf, places, step, has_unsaved)
    end
  end)
  return vim.tbl_map(function(place)
    return vim.tbl_extend("error", place.hunk, { row = place.row, count = place.count })
  end, places)
end

--- Runs the steps as one undo step, and shows what they do to the buffer as Codex's hunks.
---@param buf integer loaded
---@param steps codex.EditStep[] each with the rows that it has once those before it have run
function M.in_steps(buf, steps)
  buf = buf == 0 and vim.api.nvim_get_current_buf() or buf
  local path = files.key_of(buf)
  local known = files.by_path[path]
  local tracker = known and files.tracker_of(known)
  local off_disk = known and files.off_disk(known) or {}
  local hunks = hunks_after(buf, tracker, steps, off_disk)
  local root = known and known.root or project.root(buf)
  local text = Tracker.text_of(buf)
  local version = ("%.0f"):format(vim.uv.hrtime())
  for index, hunk in ipairs(hunks) do
    hunk.id = version .. "." .. index
  end
  local has_file = fs.file_of(buf) ~= nil
  updates.put_ahead({
    root = root,
    path = path,
    version = version,
    text = text,
    hunks = hunks,
    listed = {},
    is_whole = false,
    is_latin1 = false,
    buf = not has_file and buf or nil,
  }, buf)
  tracker = files.tracker_of(files.by_path[path])
  if tracker and tracker.buf == buf then
    tracker:note_no_edits()
    -- Placing the hunks clears `is_gone` in the tracker's copies: the buffer has them all, even those
    -- that its file lacks.
    tracker:places()
  end
  if has_file then
    local args = { path = path, version = version, text = utf8.repair(text), hunks = hunks }
    request.post("hunks_adopt", args, { root = root })
  end
end

--- Like `in_steps`, for one change.
---@param buf integer loaded
---@param change fun()
---@param from integer? `change` touches only the rows `from` to `to`
---@param to integer?
function M.at_once(buf, change, from, to)
  M.in_steps(buf, { { from = from or 0, to = to or math.huge, change = change } })
end

return M
