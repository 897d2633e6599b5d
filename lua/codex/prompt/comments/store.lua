--- The remarks of each file. They stay on their lines whether or not the file has a buffer.
local backup = require("codex.host.backup")
local disk = require("codex.reload.disk")
local draw = require("codex.prompt.comments.draw")
local fs = require("codex.base.fs")
local ranges = require("codex.prompt.comments.ranges")

local M = {}

local api = vim.api

---@class codex.Remark: codex.PinnedRange
---@field file codex.RemarkedFile
---@field root string
---@field text string empty while the user is being asked for it
---@field places table<string, true> the lines, such as "#L3-5", that `{comments}` has given for it

---@class codex.RemarkedFile
---@field path string
---@field filetype string
---@field lines string[] the version that the remarks' line numbers refer to
---@field remarks codex.Remark[]
---@field buf integer? the file's buffer, while that is loaded
---@field intact { head: integer, tail: integer }? how many lines at each end are unchanged since `lines`

---@type codex.RemarkedFile[]
local files = {}

---@param file codex.RemarkedFile
local function catch_up(file)
  local intact = file.intact
  local buf = file.buf
  if not (intact and buf and api.nvim_buf_is_loaded(buf)) then
    return
  end
  local count = api.nvim_buf_line_count(buf)
  local head = math.min(intact.head, count, #file.lines)
  local tail = math.min(intact.tail, count - head, #file.lines - head)
  local middle = api.nvim_buf_get_lines(buf, head, count - tail, true)
  file.lines = ranges.follow(file.remarks, file.lines, middle, head, tail)
  file.intact = nil
  draw.show(buf, file.remarks)
  backup.changing()
end

--- Notes an edit. Edits are handled together a moment later, since a filter or a move is a deletion and
--- then an insertion.
---@param file codex.RemarkedFile
---@param head integer
---@param tail integer
local function edited(file, head, tail)
  local intact = file.intact or { head = head, tail = tail }
  if not file.intact then
    vim.schedule_wrap(catch_up)(file)
  end
  file.intact = { head = math.min(head, intact.head), tail = math.min(tail, intact.tail) }
end

---@param file codex.RemarkedFile
---@param buf integer
local function attach(file, buf)
  file.buf = buf
  file.intact = nil
  edited(file, 0, 0)
  api.nvim_buf_attach(buf, false, {
    on_lines = function(_, _, _, first, _, last)
      if file.buf ~= buf then
        return true
      end
      edited(file, first, math.max(0, api.nvim_buf_line_count(buf) - last))
    end,
    on_reload = function()
      edited(file, 0, 0)
    end,
    on_detach = function()
      file.buf = file.buf ~= buf and file.buf or nil
    end,
  })
end

---@param buf integer
---@return codex.RemarkedFile? up to date
function M.file_of(buf)
  local name = files[1] and api.nvim_buf_is_loaded(buf) and fs.file_of(buf)
  local path = name and fs.real(name)
  for _, file in ipairs(files) do
    if not file.buf and file.path == path then
      attach(file, buf)
    end
    if file.buf == buf then
      file.path = path or file.path
      catch_up(file)
      return file
    end
  end
end

--- Brings the file's lines and remarks up to date, from its buffer or else from the disk.
---@param file codex.RemarkedFile
function M.refresh(file)
  if file.buf then
    file.filetype = vim.bo[file.buf].filetype
    return catch_up(file)
  end
  local ok, lines = pcall(disk.read, vim.fn.bufadd(file.path))
  file.lines = ranges.follow(file.remarks, file.lines, ok and lines or {}, 0, 0)
  backup.changed()
end

--- Safe in a fast event.
---@return codex.Remark[] by file and line
function M.all()
  local all = {}
  for _, file in ipairs(files) do
    for _, remark in ipairs(file.remarks) do
      if remark.text ~= "" then
        table.insert(all, remark)
      end
    end
  end
  table.sort(all, function(a, b)
    if a.file.path ~= b.file.path then
      return a.file.path < b.file.path
    end
    return a.first < b.first or (a.first == b.first and a.last < b.last)
  end)
  return all
end

--- Adds a remark that has no text yet.
---@param buf integer with a file
---@param root string
---@param range codex.PinnedRange
---@return codex.Remark
function M.add(buf, root, range)
  local file = M.file_of(buf)
  if not file then
    local path = fs.real(api.nvim_buf_get_name(buf))
    local lines = api.nvim_buf_get_lines(buf, 0, -1, true)
    file = { path = path, filetype = vim.bo[buf].filetype, lines = lines, remarks = {} }
    table.insert(files, file)
    attach(file, buf)
    file.intact = nil
  end
  local remark = { file = file, root = root, text = "", places = {} }
  remark.first = range.first
  remark.last = range.last
  remark.cut = range.cut
  remark.is_gone = range.is_gone
  table.insert(file.remarks, remark)
  return remark
end

---@param file codex.RemarkedFile
local function redraw(file)
  catch_up(file)
  if file.buf then
    draw.show(file.buf, file.remarks)
  end
end

---@param remark codex.Remark
---@param text string
function M.set_text(remark, text)
  remark.text = text
  redraw(remark.file)
  backup.changed()
end

---@param remark codex.Remark
function M.remove(remark)
  local file = remark.file
  file.remarks = vim.tbl_filter(function(each)
    return each ~= remark
  end, file.remarks)
  redraw(file)
  backup.changed()
  if #file.remarks == 0 then
    file.buf = nil
    files = vim.tbl_filter(function(each)
      return each ~= file
    end, files)
  end
end

local group = api.nvim_create_augroup("codex.comments", {})

api.nvim_create_autocmd({ "BufReadPost", "BufNewFile", "BufEnter", "BufFilePost" }, {
  group = group,
  callback = function(event)
    if M.file_of(event.buf) then
      backup.changing()
    end
  end,
})

api.nvim_create_autocmd({ "WinResized", "BufWinEnter" }, {
  group = group,
  callback = function()
    vim.tbl_map(redraw, files)
  end,
})

return M
