--- The files that have hunks, as the host has reported them, and the buffers that show them.
local Tracker = require("codex.hunks.tracker")
local config = require("codex.config")
local draw = require("codex.hunks.draw")
local fs = require("codex.base.fs")
local hint = require("codex.hunks.hint")
local status = require("codex.status")
local user_events = require("codex.editor.user_events")

local M = {}

local api = vim.api

--- By real path. A buffer with no file has the key "buffer N" and the field `buf`, and the host never
--- hears of it.
---@type table<string, codex.HunkFile|{ tracker: codex.Tracker?, buf: integer? }>
M.by_path = {}
--- The ids of kept hunks. An update from the host may still list a hunk that was kept a moment ago.
---@type table<string, true>
local kept = {}
---@type table<string, integer> by root: the number of hunks at the last StatusChanged event
local counts = {}
--- By root: how many hunks the files on disk have. It is a running total, so that a statusline needs no
--- pass over the files.
---@type table<string, integer>
local counts_on_disk = {}
--- The files that have a tracker, or had one at the last redraw.
---@type table<codex.HunkFile, true>
local tracked = {}
local is_due = false

---@param file codex.HunkFile|{ tracker: codex.Tracker? }
---@return codex.Tracker?
function M.tracker_of(file)
  return file.tracker and not file.tracker.is_stopped and file.tracker or nil
end

--- The file's tracker, if the buffer is what counts. Neovim reloads a hidden buffer only when it is shown
--- again, so for a hidden buffer without unsaved edits the file on disk counts instead.
---@param file codex.HunkFile|{ buf: integer? }
---@return codex.Tracker?
function M.tracker_in_use(file)
  local tracker = M.tracker_of(file)
  local is_in_use = tracker
    and (file.buf or vim.bo[tracker.buf].modified or vim.fn.win_findbuf(tracker.buf)[1])
  return is_in_use and tracker or nil
end

---@param file codex.HunkFile
---@param listed codex.ListedHunk[]
function M.set_listed(file, listed)
  counts[file.root] = counts[file.root] or 0
  counts_on_disk[file.root] = (counts_on_disk[file.root] or 0) + #listed - #file.listed
  file.listed = listed
end

--- The file's hunks, at the lines that they have in its buffer, or else on disk.
---@param file codex.HunkFile
---@return codex.ListedHunk[]
function M.listed(file)
  local tracker = M.tracker_in_use(file)
  if not tracker then
    return file.listed
  end
  local length = api.nvim_buf_line_count(tracker.buf)
  return vim.tbl_map(function(place)
    local first = math.min(place.row + 1, length)
    local kind = place.count == 0 and "delete" or #place.hunk.old == 0 and "add" or "change"
    return { id = place.id, first = first, last = math.max(first, place.row + place.count), kind = kind }
  end, tracker:places())
end

---@param file codex.HunkFile
---@return table<string, boolean> the ids of the hunks that the file on disk lacks
function M.off_disk(file)
  local ids = {}
  for _, hunk in ipairs(file.hunks) do
    ids[hunk.id] = hunk.is_gone or nil
  end
  return ids
end

---@param root string
---@return integer
function M.count_in(root)
  local count = counts_on_disk[root] or 0
  for file in pairs(tracked) do
    local tracker = file.root == root and M.tracker_in_use(file)
    if tracker then
      count = count + #tracker:places() - #file.listed
    end
  end
  return count
end

---@type fun()[]
local listeners = {}

--- `listener` runs after hunks, or the text around them, may have changed.
---@param listener fun()
function M.on_redraw(listener)
  table.insert(listeners, listener)
end

local function draw_all()
  is_due = false
  for file in pairs(tracked) do
    local tracker = M.tracker_of(file)
    if not tracker then
      tracked[file] = nil
    elseif draw.buffer(tracker) then
      hint.show_once()
    end
  end
  for root, last in pairs(counts) do
    counts[root] = M.count_in(root)
    if counts[root] ~= last then
      user_events.emit("StatusChanged", { root = root })
      vim.cmd.redrawstatus({ bang = true })
    end
  end
  for _, listener in ipairs(listeners) do
    listener()
  end
end

function M.redraw()
  if not is_due then
    is_due = true
    vim.schedule(draw_all)
  end
end

--- Converts the host's text to the buffer's. The host reads bytes that are not Unicode as Latin-1, but
--- the buffer may have their real encoding.
---@param file codex.HunkFile
---@param buf integer
---@return fun(text: string): string
local function decoder(file, buf)
  local encoding = vim.bo[buf].fileencoding
  local is_other = file.is_latin1 and encoding ~= "latin1" and not encoding:find("^u")
  return function(text)
    local bytes = is_other and encoding ~= "" and vim.iconv(text, "utf-8", "latin1")
    return bytes and vim.iconv(bytes, encoding, "utf-8") or text
  end
end

--- Copies into a saved buffer's tracker which hunks the host has seen leave the file. Otherwise another
--- branch's line in a hunk's place would pass for an edit inside the hunk.
---@param file codex.HunkFile
function M.learn_from_disk(file)
  local tracker = M.tracker_of(file)
  if not tracker or file.buf or vim.bo[tracker.buf].modified then
    return
  end
  local on_disk = {}
  for _, hunk in ipairs(file.hunks) do
    on_disk[hunk.id] = hunk
  end
  for _, hunk in ipairs(tracker.hunks) do
    hunk.is_gone = hunk.is_gone or on_disk[hunk.id].is_gone
    hunk.last_seen = on_disk[hunk.id].last_seen or hunk.last_seen
  end
  tracker:set_hunks(tracker.hunks)
end

---@param file codex.HunkFile|{ tracker: codex.Tracker? }
---@param buf integer?
function M.track(file, buf)
  if buf and not file.is_whole and not M.tracker_of(file) then
    local decode = decoder(file, buf)
    local hunks = vim.tbl_map(function(hunk)
      local own = hunk.own and vim.tbl_map(decode, hunk.own)
      return vim.tbl_extend("force", hunk, { old = vim.tbl_map(decode, hunk.old), own = own })
    end, file.hunks)
    file.tracker = Tracker.new(buf, decode(file.text), hunks, M.redraw)
    tracked[file] = true
  end
  M.redraw()
end

---@param path string
function M.drop(path)
  local file = M.by_path[path]
  if not file then
    return
  end
  M.set_listed(file, {})
  local tracker = file.tracker
  if tracker then
    tracker.is_stopped = true
    draw.clear(tracker.buf)
  end
  M.by_path[path] = nil
  M.redraw()
end

--- Drops the file's hunks for which `is_wanted` gives false.
---@param file codex.HunkFile
---@param is_wanted fun(hunk: { id: string }): boolean
local function narrow(file, is_wanted)
  file.hunks = vim.tbl_filter(is_wanted, file.hunks)
  M.set_listed(file, vim.tbl_filter(is_wanted, file.listed))
  local tracker = M.tracker_of(file)
  if tracker then
    tracker:set_hunks(vim.tbl_filter(is_wanted, tracker.hunks))
  end
  M.redraw()
end

---@param file codex.HunkFile
---@param ids string[]
function M.keep(file, ids)
  for _, id in ipairs(ids) do
    kept[id] = true
  end
  narrow(file, function(hunk)
    return not kept[hunk.id]
  end)
end

---@param file codex.HunkFile
---@param buf integer? the file's buffer, if that is loaded
function M.put(file, buf)
  local known = M.by_path[file.path]
  local listed = file.listed
  if known and known.version == file.version then
    known.hunks = file.hunks
    known.note = file.note
  elseif file.text or file.is_whole then
    M.drop(file.path)
    file.listed = {}
    known = file
    M.by_path[file.path] = file
  else
    return
  end
  M.set_listed(known, listed)
  local sent = {}
  for _, hunk in ipairs(file.hunks) do
    sent[hunk.id] = not kept[hunk.id]
  end
  narrow(known, function(hunk)
    return sent[hunk.id]
  end)
  M.learn_from_disk(known)
  M.track(known, buf)
end

---@param buf integer
---@return string
function M.key_of(buf)
  local name = fs.file_of(buf)
  return name and fs.real(name) or "buffer " .. buf
end

status.count_hunks_with(M.count_in)
config.on_change(M.redraw)

return M
