--- The edits that were applied to buffers, for :CodexUndo and :CodexRedo. The host works out the text that a
--- buffer gets. This history is not stored on disk, so it ends with this Neovim.
local Tracker = require("codex.hunks.tracker")
local apply = require("codex.edit.apply")
local edits = require("codex.reload.edits")
local fs = require("codex.base.fs")
local reload = require("codex.reload")
local saving = require("codex.hunks.saving")
local texts = require("codex.hunks.texts")
local utf8 = require("codex.base.utf8")

local M = {}

local api = vim.api

--- Limited, because each record holds two copies of its buffer's text.
local MAX_EDITS = 50

---@class codex.EditRecord
---@field id integer
---@field root string
---@field buf integer
---@field path string? absent for a buffer with no file
---@field at integer when it landed, as by `Date.now()`
---@field undone_at integer?
---@field was_written boolean? whether its undo was written to the file
---@field before string the buffer's text before the edit, or before its latest undo or redo
---@field after string the text right after that

--- Oldest first.
---@type codex.EditRecord[]
local records = {}

---@return integer
local function now()
  local seconds, microseconds = vim.uv.gettimeofday()
  return seconds * 1000 + math.floor(microseconds / 1000)
end

---@param buf integer
---@return string?
local function path_of(buf)
  local file = fs.file_of(buf)
  return file and fs.real(file)
end

---@param id integer
---@return codex.EditRecord?
local function find(id)
  return vim.iter(records):find(function(record)
    return record.id == id
  end)
end

--- Loads the edit's file again if its buffer was closed.
---@param record codex.EditRecord
---@return boolean is_loaded
local function load(record)
  if not api.nvim_buf_is_loaded(record.buf) and record.path and vim.uv.fs_stat(record.path) then
    record.buf = reload.by_path()[record.path] or vim.fn.bufadd(record.path)
    -- A swap file or an autocommand can raise an error, and the buffer is loaded all the same.
    pcall(vim.fn.bufload, record.buf)
    vim.bo[record.buf].buflisted = true
  end
  return api.nvim_buf_is_loaded(record.buf)
end

--- Call it once the edit is in the buffer.
---@param edit { id: integer, root: string, buf: integer, before: string }
function M.add(edit)
  table.insert(records, {
    id = edit.id,
    root = edit.root,
    buf = edit.buf,
    path = path_of(edit.buf),
    at = now(),
    before = edit.before,
    after = Tracker.text_of(edit.buf),
  })
  if #records > MAX_EDITS then
    table.remove(records, 1)
  end
end

---@param root string
---@return codex.LandedEdit[]
function M.list(root)
  local list = {}
  for _, record in ipairs(records) do
    if api.nvim_buf_is_loaded(record.buf) then
      -- The buffer may have been renamed.
      record.path = path_of(record.buf)
    end
    if record.root == root then
      local path = record.path and utf8.repair(record.path)
      table.insert(list, { id = record.id, path = path, at = record.at, undone_at = record.undone_at })
    end
  end
  return list
end

---@param id integer
function M.forget(id)
  records = vim.tbl_filter(function(record)
    return record.id ~= id
  end, records)
end

---@param id integer
---@return codex.EditTexts?
function M.read(id)
  local record = find(id)
  if not record or not load(record) then
    return nil
  end
  return {
    before = vim.base64.encode(record.before),
    after = vim.base64.encode(record.after),
    now = vim.base64.encode(Tracker.text_of(record.buf)),
    tick = vim.b[record.buf].changedtick,
  }
end

--- Applies a redo, and shows it as hunks. Only the rows that change are compared, so the buffer's other hunks
--- stay as they are.
---@param buf integer
---@param lines string[]
local function as_hunks(buf, lines)
  local replacements = vim.tbl_map(function(change)
    local old = api.nvim_buf_get_lines(buf, change.old, change.old + change.removed, true)
    return {
      row = change.old,
      old = old,
      new = vim.list_slice(lines, change.new + 1, change.new + change.added),
    }
  end, texts.changes(Tracker.text_of(buf), texts.join(lines)))
  apply(buf, replacements)
end

--- Gives the buffer `lines`, as the undo or redo of the record's edit, and saves it if it had no unsaved
--- text.
---@param record codex.EditRecord
---@param lines string[] must differ from the buffer's present lines
---@return string? why the file could not be written
local function put(record, lines)
  local buf = record.buf
  local is_redo = record.undone_at ~= nil
  local function change()
    if is_redo then
      as_hunks(buf, lines)
    else
      saving.in_undo_step(buf, function()
        edits.apply(buf, lines)
      end)
    end
  end
  if not record.path or (is_redo and not record.was_written) then
    change()
    return nil
  end
  record.was_written = not vim.bo[buf].modified
  return saving.change_and_save(buf, record.path, change)
end

---@param id integer
---@param tick integer
---@param base64 string
---@return codex.EditReversed
function M.reverse(id, tick, base64)
  local record = find(id)
  if not record or not api.nvim_buf_is_loaded(record.buf) or vim.b[record.buf].changedtick ~= tick then
    return { refusal = "edited just now" }
  elseif not vim.bo[record.buf].modifiable then
    return { refusal = "not 'modifiable'" }
  end
  local before = Tracker.text_of(record.buf)
  local after = vim.base64.decode(base64)
  local lines = vim.split(after, "\n", { plain = true })
  -- Every line ends in a newline, so the last piece is empty.
  table.remove(lines)
  local why_unsaved = put(record, lines)
  record.before = before
  record.after = after
  if record.undone_at then
    record.undone_at = nil
  else
    record.undone_at = now()
  end
  return { is_unsaved = record.path ~= nil and vim.bo[record.buf].modified, why_unsaved = why_unsaved }
end

return M
