--- Goes from a `path:line` in the transcript to that place.
local fs = require("codex.base.fs")
local layout = require("codex.editor.layout")
local transcript = require("codex.chat.transcript")

local M = {}

local REACH = 300

---@param text string
---@param root string
---@return { path: string, line: integer }?
local function place_of(text, root)
  text = text:gsub("^[@%s`'\"(<%[*]+", ""):gsub("[%s`'\")>%].,;:*]+$", "")
  local name, line = text:match('^(.-)"?:(%d+)[%d:-]*$')
  if not name then
    name, line = text:match('^(.-)"?#L(%d+)[%dLC-]*$')
  end
  name = (name or text):gsub("^file://", "")
  local path = fs.normalize(name)
  path = vim.fn.isabsolutepath(path) == 1 and path or vim.fs.joinpath(root, path)
  local stat = name ~= "" and vim.uv.fs_stat(path)
  return stat and stat.type == "file" and { path = path, line = tonumber(line) or 1 } or nil
end

--- A path may hold spaces, so the longest stretch of words around the cursor that names a file wins.
---@param root string
---@return { path: string, line: integer }?
function M.under_cursor(root)
  local line, column = transcript.source_at_cursor()
  local from = math.max(1, column - REACH)
  local text = line:sub(from, column + REACH)
  local cursor = column - from + 1
  for start, target, stop in text:gmatch("()%b[](%b())()") do
    if start <= cursor and cursor < stop then
      target = target:sub(2, -2):gsub(' ".*"$', "")
      return place_of(target, root) or place_of(vim.uri_decode(target), root)
    end
  end
  local starts = {}
  local stops = {}
  for start, stop in text:gmatch("()%S+()") do
    if start <= cursor then
      table.insert(starts, start)
    end
    if stop > cursor then
      table.insert(stops, 1, stop - 1)
    end
  end
  for _, start in ipairs(vim.list_slice(starts, math.max(1, #starts - 5))) do
    for _, stop in ipairs(vim.list_slice(stops, math.max(1, #stops - 5))) do
      local place = place_of(text:sub(start, stop), root)
      if place then
        return place
      end
    end
  end
end

---@param place { path: string, line: integer }
function M.go(place)
  local buf = vim.fn.bufadd(place.path)
  vim.bo[buf].buflisted = true
  local win = layout.open_file(buf)
  if not win then
    return
  end
  vim.api.nvim_set_current_win(win)
  vim.api.nvim_win_set_cursor(win, { math.max(1, math.min(place.line, vim.fn.line("$"))), 0 })
  vim.cmd("normal! zv")
end

return M
