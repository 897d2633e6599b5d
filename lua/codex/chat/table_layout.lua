--- Lays a Markdown table out for a width. Cells wrap; if the columns cannot fit even so, each row becomes
--- a list of names and values.
local table_cells = require("codex.chat.table_cells")

local width_of = vim.api.nvim_strwidth

local M = {}

local BORDER = "CodexBorder"
local HEAD = "@markup.strong"
local GAP = " │ "
--- A column may be squeezed to this width, even if that breaks its longest word.
local NARROWEST = 10

---@param cell codex.Cell?
---@param width integer
---@return { chunks: codex.Chunks, width: integer }[] lines
local function wrap(cell, width)
  local lines = {}
  local line = nil
  local function begin()
    line = { chunks = {}, width = 0 }
    table.insert(lines, line)
  end
  local function put(text, groups)
    table.insert(line.chunks, { text, groups })
    line.width = line.width + width_of(text)
  end
  begin()
  for _, word in ipairs(cell and cell.words or {}) do
    local needs = word.width > width and math.min(width, 4) or word.width
    if line.width > 0 and (word.is_break or line.width + 1 + needs > width) then
      begin()
    elseif line.width > 0 then
      put(" ", word.space)
    end
    for _, chunk in ipairs(word.chunks) do
      for _, text in ipairs(word.width > width and vim.fn.split(chunk[1], [[\zs]]) or { chunk[1] }) do
        if line.width > 0 and line.width + width_of(text) > width then
          begin()
        end
        put(text, chunk[2])
      end
    end
  end
  return lines
end

--- Shares the width among the columns, one screen cell at a time to the narrowest column that wants more:
--- first until no word breaks, then until no text wraps.
---@param rows codex.Cell[][]
---@param count integer
---@param room integer
---@return integer[]? widths nil if the columns do not fit
---@return boolean is_roomy whether no cell wraps
local function share(rows, count, room)
  local widths = {}
  local longest = {}
  local widest = {}
  for column = 1, count do
    longest[column] = 1
    widest[column] = 1
    for _, cells in ipairs(rows) do
      local cell = cells[column] or { longest = 0, width = 0 }
      longest[column] = math.max(longest[column], cell.longest)
      widest[column] = math.max(widest[column], cell.width)
    end
    widths[column] = math.min(widest[column], NARROWEST)
    room = room - widths[column]
    longest[column] = math.min(longest[column], 3 * NARROWEST)
  end
  for _, wanted in ipairs({ longest, widest }) do
    while room > 0 do
      local best
      for column, width in ipairs(widths) do
        if width < wanted[column] and (not best or width < widths[best]) then
          best = column
        end
      end
      if not best then
        break
      end
      widths[best] = widths[best] + 1
      room = room - 1
    end
  end
  return room >= 0 and widths or nil, vim.deep_equal(widths, widest)
end

---@param cells codex.Cell[]
---@param widths integer[]
---@param aligns string[] the cells of the row of dashes
---@param group string?
---@return codex.Chunks[]
local function columns(cells, widths, aligns, group)
  local wrapped = {}
  local height = 1
  local rows = {}
  for column, width in ipairs(widths) do
    wrapped[column] = wrap(cells[column], width)
    height = math.max(height, #wrapped[column])
  end
  for index = 1, height do
    local row = {}
    for column, width in ipairs(widths) do
      local part = wrapped[column][index] or { chunks = {}, width = 0 }
      local spare = width - part.width
      local align = aligns[column]
      local before = align:find("^:.*:$") and math.floor(spare / 2) or align:find(":$") and spare or 0
      if column > 1 then
        row[#row + 1] = { GAP, BORDER }
      end
      table.insert(row, { (" "):rep(before) })
      for _, chunk in ipairs(part.chunks) do
        table.insert(row, { chunk[1], vim.list_extend({ group }, chunk[2] or {}) })
      end
      table.insert(row, { (" "):rep(spare - before) })
    end
    rows[index] = row
  end
  return rows
end

---@param cells codex.Cell[]
---@param names codex.Cell[]
---@param width integer
---@return codex.Chunks[]
local function record(cells, names, width)
  local label = 1
  local rows = {}
  for _, name in ipairs(names) do
    label = math.max(label, math.min(name.width, math.floor(width / 3)))
  end
  for column, name in ipairs(names) do
    local left = wrap(name, label)
    local right = wrap(cells[column], math.max(2, width - label - 2))
    for index = 1, math.max(#left, #right) do
      local row = {}
      local part = left[index] or { chunks = {}, width = 0 }
      for _, chunk in ipairs(part.chunks) do
        table.insert(row, { chunk[1], HEAD })
      end
      table.insert(row, { (" "):rep(label - part.width + 2) })
      table.insert(rows, vim.list_extend(row, right[index] and right[index].chunks or {}))
    end
  end
  return rows
end

---@param head codex.Cell[]
---@param aligns string[] the cells of the row of dashes
---@param body codex.Cell[][] the rows that decide the columns' widths
---@param width integer
---@return fun(cells: codex.Cell[], index: integer): codex.Chunks[] draws a row; the head's index is 1
function M.plan(head, aligns, body, width)
  local widths, is_roomy = share({ head, unpack(body) }, #aligns, width - (#aligns - 1) * width_of(GAP))
  local function rule(dash, cross)
    local parts = vim.tbl_map(function(each)
      return dash:rep(each)
    end, widths or { width })
    return { { table.concat(parts, dash .. cross .. dash), BORDER } }
  end
  return function(cells, index)
    if index == 2 then
      return { rule("─", "┼") }
    elseif index == 1 then
      local names = widths and cells or { table_cells.joined(cells) }
      return columns(names, widths or { width }, widths and aligns or { "-" }, HEAD)
    end
    local rows = widths and columns(cells, widths, aligns) or record(cells, head, width)
    -- Where cells wrap, the rows need a rule between them to be told apart.
    if index > 3 and not (widths and is_roomy) then
      table.insert(rows, 1, rule("┄", "┼"))
    end
    return rows
  end
end

return M
