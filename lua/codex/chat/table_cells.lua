--- Splits the cells of a table's row into the words that are drawn.
local looks = require("codex.chat.looks")

local width_of = vim.api.nvim_strwidth

local M = {}

---@alias codex.Chunks { [1]: string, [2]: string|string[]|nil }[]
--- Text that stays together on one screen line.
---@alias codex.CellWord { chunks: codex.Chunks, width: integer, space: string[]?, is_break: boolean? }
---@alias codex.Cell { words: codex.CellWord[], width: integer, longest: integer }

--- A stretch of a line without its markup. A `<br>` becomes a newline.
---@param text string
---@param stretch integer[] its start and end
---@param marks [integer, integer, string][]
---@return { [1]: string, [2]: string[] }[] chunks
local function chunks_of(text, stretch, marks)
  local edges = { stretch[1], stretch[2] }
  marks = vim.tbl_filter(function(mark)
    return stretch[1] <= mark[1] and mark[2] <= stretch[2]
  end, marks)
  for _, mark in ipairs(marks) do
    vim.list_extend(edges, { mark[1], mark[2] })
  end
  table.sort(edges)
  local chunks = {}
  for index = 2, #edges do
    local from = edges[index - 1]
    local to = edges[index]
    local shown = text:sub(from + 1, to):gsub("\t", " ")
    local groups = {}
    for _, mark in ipairs(marks) do
      if from < to and mark[1] <= from and to <= mark[2] then
        if mark[3] == "hidden" then
          shown = ""
        elseif mark[3] == "break" then
          shown = "\n"
        else
          groups[#groups + 1] = looks[mark[3]].hl_group
        end
      end
    end
    table.insert(chunks, { shown, groups })
  end
  return chunks
end

---@param chunks codex.Chunks
---@return codex.Cell
local function cell_of(chunks)
  local cell = { words = {}, width = 0, longest = 0 }
  local is_break = false
  local width = 0
  local word, space
  for _, chunk in ipairs(chunks) do
    for blank, letters in chunk[1]:gmatch("(%s*)(%S*)") do
      if blank == "\n" then
        word = nil
        is_break = true
        width = 0
      elseif blank ~= "" then
        word = nil
        space = chunk[2]
        width = width + 1
      end
      if letters ~= "" then
        if not word then
          word = { chunks = {}, width = 0, space = space, is_break = is_break }
          is_break = false
          table.insert(cell.words, word)
        end
        table.insert(word.chunks, { letters, chunk[2] })
        word.width = word.width + width_of(letters)
        width = width + width_of(letters)
        -- Chinese and Japanese have no spaces, and break anywhere.
        local is_wide = width_of(letters) > 1.5 * vim.fn.strchars(letters)
        cell.longest = math.max(cell.longest, is_wide and 2 or word.width)
        cell.width = math.max(cell.width, width)
      end
    end
  end
  return cell
end

--- The rows that were split already. An entry goes with its line's markup.
---@type table<codex.Markup, codex.Cell[]>
local known = setmetatable({}, { __mode = "k" })

---@param text string
---@param markup codex.Markup of a table's row
---@return codex.Cell[]
function M.of(text, markup)
  if not known[markup] then
    known[markup] = vim.tbl_map(function(stretch)
      return cell_of(chunks_of(text, stretch, markup.marks or {}))
    end, markup.table.cells)
  end
  return known[markup]
end

--- The cells as one, with a dot between them.
---@param cells codex.Cell[]
---@return codex.Cell
function M.joined(cells)
  local chunks = {}
  for index, cell in ipairs(cells) do
    if index > 1 then
      table.insert(chunks, { "· " })
    end
    for _, word in ipairs(cell.words) do
      vim.list_extend(chunks, word.chunks)
      table.insert(chunks, { " " })
    end
  end
  return cell_of(chunks)
end

return M
