--- What the user has open in a project: the files, and the cursor and selection of the last code window.
local fs = require("codex.base.fs")
local selection = require("codex.editor.selection")
local utf8 = require("codex.base.utf8")

local M = {}

local MAX_FILES = 100
local MAX_LINES = 2000
local MAX_BYTES = 40000
local BLOCK = "\22"

---@class codex.state.File
---@field path string real and absolute
---@field unsaved boolean

---@class codex.state.Place
---@field line integer from 1
---@field column integer from 1, in characters

---@class codex.state.Selection
---@field text string
---@field first codex.state.Place
---@field last codex.state.Place inclusive
---@field is_cut boolean `text` is only its start

---@class codex.state.Active
---@field path string
---@field cursor codex.state.Place
---@field selection codex.state.Selection?

---@class codex.state.Project
---@field files codex.state.File[] the last used first
---@field has_more_files boolean
---@field active codex.state.Active? nil if the last code window shows a file from elsewhere

---@type integer?
local last_window

---@param win integer?
---@return boolean
local function shows_file(win)
  local buf = win and win > 0 and vim.api.nvim_win_is_valid(win) and vim.api.nvim_win_get_buf(win)
  return buf and vim.bo[buf].buftype == "" and fs.file_of(buf) ~= nil or false
end

local group = vim.api.nvim_create_augroup("codex.editor.state", {})
vim.api.nvim_create_autocmd("WinLeave", {
  group = group,
  callback = function()
    local win = vim.api.nvim_get_current_win()
    last_window = shows_file(win) and win or last_window
  end,
})
vim.api.nvim_create_autocmd("ModeChanged", {
  group = group,
  pattern = "*:[vVsS\22\19]*",
  callback = function()
    -- changenr() and not b:changedtick, which a save also changes.
    vim.b.codex_selected_at = vim.fn.changenr()
  end,
})

---@return integer?
local function code_window()
  local wins = { vim.api.nvim_get_current_win(), last_window or 0, vim.fn.win_getid(vim.fn.winnr("#")) }
  vim.list_extend(wins, vim.api.nvim_tabpage_list_wins(0))
  return vim.iter(vim.list_extend(wins, vim.api.nvim_list_wins())):find(shows_file)
end

--- A symbolic link counts as the file that it leads to.
---@param buf integer
---@param root string a real path
---@return string? path of the buffer's file, if that is inside `root`
function M.path_in(buf, root)
  local name = vim.bo[buf].buftype == "" and fs.file_of(buf)
  local path = name and fs.real(name)
  return path and fs.contains(root, path) and vim.fn.isdirectory(path) == 0 and path or nil
end

---@param position integer[] as from getpos()
---@return codex.state.Place
local function place_of(position)
  local line = vim.fn.getline(position[2])
  local before = line:sub(1, math.min(position[3], #line))
  return { line = position[2], column = math.max(1, select(2, before:gsub("[^\128-\191]", ""))) }
end

--- Leaving a window ends Visual mode, so the last area counts until the cursor or the text changes.
---@return integer[]? from
---@return integer[] to
---@return string kind
local function last_area()
  local from = vim.fn.getpos("'<")
  local to = vim.fn.getpos("'>")
  local kind = vim.fn.visualmode()
  local cursor = vim.fn.getpos(".")
  ---@param mark integer[]
  local function holds_cursor(mark)
    local column = math.min(mark[3], #vim.fn.getline(mark[2]))
    return mark[2] == cursor[2]
      and (kind ~= "v" or place_of({ 0, mark[2], column }).column == place_of(cursor).column)
  end
  local is_unchanged = (vim.b.codex_selected_at or vim.fn.changenr()) == vim.fn.changenr()
  local exists = kind ~= "" and from[2] > 0 and to[2] <= vim.fn.line("$")
  if exists and is_unchanged and (holds_cursor(from) or holds_cursor(to)) then
    return from, to, kind
  end
  return nil, to, kind
end

--- The text between two positions, cut a little after MAX_BYTES so that the caller can tell that it was
--- longer.
---@param from integer[]
---@param to integer[] not before `from`
---@param kind string
---@return string
local function text_between(from, to, kind)
  if kind == BLOCK then
    for _, position in ipairs({ from, to }) do
      position[3] = math.min(position[3], #vim.fn.getline(position[2]) + 1)
    end
    local to_line_end = vim.fn.winsaveview().curswant == vim.v.maxcol
    return selection.between(from, to, { type = kind, to_line_end = to_line_end, max_bytes = MAX_BYTES + 4 }).text
  end
  -- getregion() is avoided, since in Terminal mode it pads with spaces, as under 'virtualedit'.
  local lines = vim.api.nvim_buf_get_lines(0, from[2] - 1, to[2], true)
  local width = vim.o.selection == "exclusive" and 0
    or #vim.fn.matchstr(vim.fn.getline(to[2]), ".", to[3] - 1)
  lines[#lines] = lines[#lines]:sub(1, math.min(to[3] - 1 + width, #lines[#lines]))
  lines[1] = lines[1]:sub(from[3])
  return utf8.repair(table.concat(lines, "\n"):sub(1, MAX_BYTES + 4))
end

---@return codex.state.Selection?
local function read_selection()
  local from, to, kind
  if selection.is_active() then
    local mode = vim.fn.mode()
    from = vim.fn.getpos("v")
    to = vim.fn.getpos(".")
    kind = ({ s = "v", S = "V", ["\19"] = BLOCK })[mode] or mode
  else
    from, to, kind = last_area()
  end
  if not from then
    return nil
  elseif from[2] > to[2] or from[2] == to[2] and from[3] > to[3] then
    from, to = to, from
  end
  if kind == "V" then
    from[3] = 1
    to[3] = vim.v.maxcol
  end
  local first = place_of(from)
  local last = place_of(to)
  local start = vim.api.nvim_buf_get_offset(0, from[2])
  for line = from[2] + 1, to[2] do
    if line - from[2] >= MAX_LINES or vim.api.nvim_buf_get_offset(0, line - 1) - start > MAX_BYTES then
      to[2] = line - 1
      if kind ~= BLOCK then
        to[3] = vim.v.maxcol
      end
      break
    end
  end
  local text = text_between(from, to, kind)
  local is_cut = to[2] < last.line or #text > MAX_BYTES
  if #text > MAX_BYTES then
    text = text:sub(1, MAX_BYTES + vim.str_utf_start(text, MAX_BYTES + 1))
  end
  return { text = text, first = first, last = last, is_cut = is_cut }
end

---@param root string
---@return codex.state.Active?
local function active_in(root)
  local win = code_window()
  local path = win and M.path_in(vim.api.nvim_win_get_buf(win), root)
  if not win or not path then
    return nil
  end
  return vim.api.nvim_win_call(win, function()
    return { path = utf8.repair(path), cursor = place_of(vim.fn.getpos(".")), selection = read_selection() }
  end)
end

--- Changes nothing in Neovim, and reveals nothing outside `root`.
---@param root string
---@return codex.state.Project
function M.of(root)
  root = fs.real(root)
  local buffers = vim.fn.getbufinfo({ buflisted = 1 })
  local files = {}
  table.sort(buffers, function(a, b)
    return a.lastused > b.lastused or a.lastused == b.lastused and a.bufnr < b.bufnr
  end)
  for _, buffer in ipairs(buffers) do
    local path = M.path_in(buffer.bufnr, root)
    if path and #files == MAX_FILES then
      return { files = files, has_more_files = true, active = active_in(root) }
    elseif path then
      table.insert(files, { path = utf8.repair(path), unsaved = buffer.changed == 1 })
    end
  end
  return { files = files, has_more_files = false, active = active_in(root) }
end

return M
