--- The hunks in loaded buffers, for a revert that must happen there and not on disk.
local files = require("codex.hunks.files")
local saving = require("codex.hunks.saving")

local M = {}

---@param tracker codex.Tracker
---@param ids string[]
---@return codex.PlacedHunk[]
local function places_of(tracker, ids)
  local is_chosen = {}
  for _, id in ipairs(ids) do
    is_chosen[id] = true
  end
  return vim.tbl_filter(function(place)
    return is_chosen[place.id]
  end, tracker:places())
end

--- Whether a buffer shows these hunks, and none of them has a line that the user wrote.
---@param file codex.HunkFile
---@param ids string[]
---@return boolean
function M.has_only_codex_lines(file, ids)
  local tracker = files.tracker_of(file)
  return tracker ~= nil
    and not vim.iter(places_of(tracker, ids)):any(function(place)
      return tracker:own_lines(place) ~= nil
    end)
end

---@param root string
---@return codex.HeldBuffer[]
function M.held(root)
  local held = {}
  for path, file in pairs(files.by_path) do
    local tracker = file.root == root and not file.buf and files.tracker_of(file)
    if tracker and (vim.bo[tracker.buf].modified or vim.bo[tracker.buf].readonly) then
      local ids = vim.tbl_map(function(place)
        return place.id
      end, tracker:places())
      table.insert(held, { path = path, ids = ids })
    end
  end
  return held
end

---@param path string
---@param ids string[]
---@return string?
function M.revert(path, ids)
  local file = files.by_path[path]
  local tracker = file and files.tracker_of(file)
  if not tracker then
    return "its buffer was closed"
  elseif not vim.bo[tracker.buf].modifiable then
    return "it is not 'modifiable'"
  end
  saving.revert(tracker.buf, places_of(tracker, ids), files.off_disk(file))
  tracker:places()
end

--- The message for finding no hunks. A buffer with unsaved edits is not reloaded, so it may lack hunks
--- that its file has.
---@param root string
---@return string
function M.why_none(root)
  for path, file in vim.spairs(files.by_path) do
    local tracker = file.root == root and files.tracker_of(file)
    if tracker and file.listed[1] and vim.bo[tracker.buf].modified then
      local name = vim.fn.fnamemodify(path, ":~:.")
      return ("%s has hunks on disk, but not in its unsaved buffer. See :CodexCompare."):format(name)
    end
  end
  return "No hunks to review."
end

return M
