--- A file as it was at one moment. A copy is held in memory only, since the file may be a secret.
local limits = require("codex.generated.limits")
local save_log = require("codex.changes.save_log")

local M = {}

---@class codex.RawSide
---@field content string
---@field mode integer

---@class codex.FileCopy
---@field version string
---@field read_at integer
---@field written_at integer the file's own time, or 0 if there is no file
---@field side codex.RawSide? absent if there is no file, or its contents are unknown
---@field is_unknown boolean? the file is too large or cannot be read

--- An edit as `on_lines` reports it: the rows from `first` to `last` now end at `new_last`.
---@alias codex.RowEdit { first: integer, last: integer, new_last: integer }

---@param stat uv.fs_stat.result?
---@return string
local function version_of(stat)
  return stat and ("%d.%d:%d:%d"):format(stat.ctime.sec, stat.ctime.nsec, stat.size, stat.ino) or "gone"
end

---@param path string
---@return codex.FileCopy
function M.read(path)
  local stat = vim.uv.fs_stat(path)
  local copy = { version = version_of(stat), read_at = save_log.now(), written_at = 0 }
  if not stat or stat.type ~= "file" then
    return copy
  end
  copy.written_at = stat.mtime.sec * 1000 + math.floor(stat.mtime.nsec / 1e6)
  local file = stat.size <= limits.diff_bytes and io.open(path, "rb")
  local content = file and file:read("*a")
  if file then
    file:close()
  end
  if content then
    copy.side = { content = content, mode = stat.mode }
  else
    copy.is_unknown = true
  end
  return copy
end

---@param copy codex.FileCopy
---@param path string
---@return boolean
function M.is_current(copy, path)
  return copy.version == version_of(vim.uv.fs_stat(path))
end

--- The text that the buffer would have written as these bytes, with "\n" after each line.
---@param buf integer
---@param bytes string
---@return string?
local function decode(buf, bytes)
  local options = vim.bo[buf]
  ---@type string?
  local text = bytes
  if not options.binary and options.fileencoding ~= "" and options.fileencoding ~= "utf-8" then
    text = vim.iconv(bytes, options.fileencoding, "utf-8")
  end
  if not text then
    return nil
  end
  if options.bomb then
    text = text:gsub("^\239\187\191", "")
  end
  if not options.binary and options.fileformat ~= "unix" then
    text = text:gsub(options.fileformat == "dos" and "\r\n" or "\r", "\n")
  end
  return vim.endswith(text, "\n") and text or text .. "\n"
end

---@param buf integer
---@param from integer
---@param to integer
---@return string
local function rows(buf, from, to)
  local lines = vim.api.nvim_buf_get_lines(buf, from, to, false)
  table.insert(lines, "")
  return table.concat(lines, "\n")
end

--- Whether the file holds the buffer's text.
---@param copy codex.FileCopy
---@param buf integer
---@param edit codex.RowEdit? compares with the buffer as it was before this edit, its latest
---@return boolean
function M.has_text_of(copy, buf, edit)
  local text = copy.side and decode(buf, copy.side.content)
  if not text then
    return false
  elseif not edit then
    return text == rows(buf, 0, -1)
  end
  local above = rows(buf, 0, edit.first)
  local below = rows(buf, edit.new_last, -1)
  local _, replaced = text:sub(#above + 1, #text - #below):gsub("\n", "")
  return vim.startswith(text, above) and vim.endswith(text, below) and replaced == edit.last - edit.first
end

return M
