--- Goes from a `path:line` in the transcript to that place.
local fs = require("codex.base.fs")
local layout = require("codex.editor.layout")
local transcript = require("codex.chat.transcript")

local M = {}

local REACH = 300
--- A path may hold spaces, so this many words on each side of the cursor are tried.
local MOST_WORDS = 6
--- Text in many languages has no spaces, so a path may also end at this many other places.
local MOST_EDGES = 16

---@param text string
---@param root string
---@return { path: string, line: integer }?
local function place_of(text, root)
  text = text:gsub("^[@%s`'\"(<%[*]+", ""):gsub("[%s`'\")>%].,;:*]+$", "")
  text = text:gsub("：(%d)", ":%1")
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

--- How far a path may reach into the characters on one side of the cursor.
---@param characters string[] nearest first
---@return integer[] lengths in bytes, longest first
local function reaches(characters)
  local lengths = {}
  local length = 0
  local words = 0
  local edges = 0
  for _, character in ipairs(characters) do
    local is_edge = #character > 1 or character:find("[`'\"()%[%]<>,;|*=]") ~= nil
    if character:find("%s") and words < MOST_WORDS then
      table.insert(lengths, 1, length)
      words = words + 1
    elseif is_edge and edges < MOST_EDGES then
      table.insert(lengths, 1, length)
      edges = edges + 1
    end
    length = length + #character
  end
  table.insert(lengths, 1, length)
  return lengths
end

--- A link's target wins, and then the longest stretch around the cursor that names a file.
---@param root string
---@return { path: string, line: integer }?
function M.under_cursor(root)
  local target = transcript.link_at_cursor()
  if target then
    return place_of(target, root) or place_of(vim.uri_decode(target), root)
  end
  local line = vim.fn.getline(".")
  local cursor = vim.fn.col(".")
  local before = line:sub(math.max(1, cursor - REACH), cursor - 1)
  local after = line:sub(cursor, cursor + REACH)
  local rights = reaches(vim.fn.split(after, [[\zs]]))
  for _, left in ipairs(reaches(vim.fn.reverse(vim.fn.split(before, [[\zs]])))) do
    for _, right in ipairs(rights) do
      local place = place_of(line:sub(cursor - left, cursor + right - 1), root)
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
