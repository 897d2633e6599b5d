--- A workspace's pending hunks, as the files of a sheet and as quickfix entries.
local files = require("codex.hunks.files")
local fs = require("codex.base.fs")
local jump = require("codex.hunks.jump")
local sheet_text = require("codex.hunks.sheet_text")
local texts = require("codex.hunks.texts")

local M = {}

--- The rest of a file's hunks show as these are judged.
local MOST_HUNKS = 100

--- A hunk, and where `read` has its lines.
---@class codex.ReadableHunk
---@field id string
---@field line integer in the file as it is now
---@field row integer
---@field count integer
---@field old string[]
---@field edited string[]? its lines, if the user has edited them since

--- An open file is read from its buffer. Any other is read as Codex left it, with the user's edits inside a hunk.
---@param file codex.HunkFile
---@return codex.ReadableHunk[]
---@return codex.ReadLines
local function hunks_of(file)
  local hunks = {}
  local tracker = files.tracker_in_use(file)
  if tracker then
    for index, place in ipairs(tracker:places()) do
      hunks[index] =
        { id = place.id, line = place.row + 1, row = place.row, count = place.count, old = place.hunk.old }
    end
    return hunks,
      function(from, to)
        return vim.api.nvim_buf_get_lines(tracker.buf, math.max(0, from), to, false)
      end
  end
  local stored = {}
  for _, hunk in ipairs(file.hunks) do
    stored[hunk.id] = hunk
  end
  for _, listed in ipairs(file.is_whole and {} or file.listed) do
    local hunk = stored[listed.id]
    if hunk then
      local readable =
        { id = hunk.id, line = listed.first, row = hunk.row, count = hunk.count, old = hunk.old }
      readable.edited = hunk.last_seen
      table.insert(hunks, readable)
    end
  end
  return hunks, (texts.reader(file.text or ""))
end

---@param root string
---@param file codex.HunkFile|{ buf: integer? }
---@return string
local function label_of(root, file)
  if file.buf then
    return "[No Name]"
  end
  return fs.contains(root, file.path) and file.path:sub(#root + 2) or vim.fn.fnamemodify(file.path, ":~")
end

---@param root string
---@param file codex.HunkFile
---@return codex.SheetFile
local function sheet_file_of(root, file)
  local hunks, read = hunks_of(file)
  local most = sheet_text.MOST_LINES
  local shown =
    { path = file.path, label = label_of(root, file), note = file.note, added = 0, removed = 0, hunks = {} }
  shown.more_hunks = math.max(0, #hunks - MOST_HUNKS)
  for index, hunk in ipairs(hunks) do
    local new_count = hunk.edited and #hunk.edited or hunk.count
    shown.added = shown.added + new_count
    shown.removed = shown.removed + #hunk.old
    if index <= MOST_HUNKS then
      local previous = hunks[index - 1]
      local following = hunks[index + 1]
      local stop = hunk.row + hunk.count
      shown.hunks[index] = {
        id = hunk.id,
        line = hunk.line,
        above = read(
          math.max(hunk.row - sheet_text.CONTEXT, previous and previous.row + previous.count or 0),
          hunk.row
        ),
        old = vim.list_slice(hunk.old, 1, most),
        old_count = #hunk.old,
        new = hunk.edited and vim.list_slice(hunk.edited, 1, most)
          or read(hunk.row, math.min(stop, hunk.row + most)),
        new_count = new_count,
        below = read(stop, math.min(stop + sheet_text.CONTEXT, following and following.row or math.huge)),
      }
    end
  end
  return shown
end

---@param root string
---@return codex.SheetSource[]
function M.sources(root)
  local sources = {}
  for _, file in ipairs(jump.files_of(root)) do
    local tracker = files.tracker_in_use(file)
    -- Both lists are replaced, and never changed, when the hunks or the text around them change.
    local hunks = tracker and tracker:places() or file.listed
    if #hunks > 0 then
      local function build()
        return sheet_file_of(root, file)
      end
      table.insert(sources, { path = file.path, version = hunks, build = build })
    end
  end
  return sources
end

---@param root string
---@return vim.quickfix.entry[]
function M.quickfix_entries(root)
  local entries = {}
  for _, file in ipairs(jump.files_of(root)) do
    local place = file.buf and { bufnr = file.buf } or { filename = file.path }
    local hunks, read = hunks_of(file)
    if file.is_whole and file.listed[1] then
      table.insert(entries, vim.tbl_extend("error", place, { lnum = 1, text = file.note or "changed" }))
    end
    for _, hunk in ipairs(hunks) do
      local line = hunk.count > 0 and read(hunk.row, hunk.row + 1)[1] or hunk.old[1]
      local text = ("+%d -%d %s"):format(hunk.count, #hunk.old, vim.trim(line or ""):sub(1, 100))
      table.insert(entries, vim.tbl_extend("error", place, { lnum = hunk.line, text = text }))
    end
  end
  return entries
end

return M
