--- Draws each row of the tables in view over its source. It runs inside `slices.run`.
local layout = require("codex.chat.table_layout")
local slices = require("codex.editor.slices")
local table_cells = require("codex.chat.table_cells")

local M = {}

--- This many of a table's first rows, and the rows in view, decide the columns' widths.
local MEASURED_ROWS = 100

---@param view codex.ChatView
---@param head integer
---@param line integer
---@return codex.Cell[]? cells if the line is a row of the table that starts at `head`
local function row_at(view, head, line)
  slices.pause()
  local markup = view.markup[line]
  if markup and markup.table and markup.table.index == line - head + 1 then
    return table_cells.of(vim.fn.getbufoneline(view.buf, line), markup)
  end
end

--- Draws `rows`, the screen lines of one table row, over its source line. The source takes up its screen
--- lines whatever is concealed, so the last of `rows` cover those. The others go above as virtual lines,
--- where they cannot push the thread's end out of view.
---@param view codex.ChatView
---@param line integer
---@param rows codex.Chunks[]
---@param indent string
---@param mark codex.Marker
local function cover(view, line, rows, indent, mark)
  local size = vim.api.nvim_win_text_height(view.win, { start_row = line - 1, end_row = line - 1 })
  local height = size.all - size.fill
  for _, row in ipairs(rows) do
    table.insert(row, 1, { indent })
  end
  local above = math.max(0, #rows - height)
  if above > 0 then
    mark(line - 1, 0, { virt_lines = vim.list_slice(rows, 1, above), virt_lines_above = true })
  end
  for index = 1, height do
    local row = rows[above + index] or {}
    table.insert(row, { (" "):rep(view.width) })
    local middle = math.floor((index - 0.5) * view.width)
    local column = index == 1 and 0 or vim.fn.virtcol2col(view.win, line, middle) - 1
    mark(line - 1, column, { virt_text = row, virt_text_win_col = 0 })
  end
end

---@param view codex.ChatView
---@param first integer the table's first line in view
---@param last integer the last line in view, which may be past the table
---@param mark codex.Marker
---@return integer after the first line that is not drawn
function M.draw(view, first, last, mark)
  local head = first - view.markup[first].table.index + 1
  local names = row_at(view, head, head)
  local dashes = row_at(view, head, head + 1)
  if not (names and dashes) then
    return first + 1
  end
  local aligns = vim.tbl_map(function(cell)
    return cell.words[1].chunks[1][1]
  end, dashes)
  local indent = (" "):rep(view.markup[head].table.from)
  local body = {}
  local line = head + 2
  local cells = row_at(view, head, line)
  while cells and (line <= last or #body < MEASURED_ROWS) do
    table.insert(body, cells)
    line = #body == MEASURED_ROWS and math.max(line + 1, first) or line + 1
    cells = row_at(view, head, line)
  end
  local draw = layout.plan(names, aligns, body, view.width - #indent)
  last = math.min(last, line - 1)
  for each = first, last do
    cells = row_at(view, head, each)
    -- A row with the cursor or the selection on it shows its source.
    if cells and (each < view.revealed[1] or each > view.revealed[2]) then
      cover(view, each, draw(cells, each - head + 1), indent, mark)
    end
  end
  return math.max(first, last) + 1
end

return M
