--- Lays out the rows of the board as lines with highlights.
local counted = require("codex.base.counted")

local M = {}

local MOST_NAME_CELLS = 34
--- With less room than this, a request or a failure that does not fit gets a line of its own.
local LEAST_NOTE_CELLS = 50
local EMPTY = "  No task or conversation yet. Start one with :CodexTask."

---@alias codex.BoardCell { [1]: string, [2]: string? } a text and its highlight group
---@alias codex.BoardLine { key: string?, cells: codex.BoardCell[] }

---@param at integer?
---@return string
local function age_of(at)
  if not at then
    return ""
  end
  local seconds = math.max(0, os.time() - at)
  for _, unit in ipairs({ { 86400, "d" }, { 3600, "h" }, { 60, "m" } }) do
    if seconds >= unit[1] then
      return math.floor(seconds / unit[1]) .. unit[2]
    end
  end
  return seconds .. "s"
end

---@param text string
---@param width integer
---@return string
local function cut(text, width)
  if vim.fn.strdisplaywidth(text) <= width then
    return text
  end
  local short = vim.fn.strcharpart(text, 0, math.max(0, width - 1))
  while short ~= "" and vim.fn.strdisplaywidth(short) >= width do
    short = vim.fn.strcharpart(short, 0, vim.fn.strchars(short) - 1)
  end
  return short .. "…"
end

---@param row codex.BoardRow
---@param name_width integer
---@return codex.BoardCell[]
local function columns_of(row, name_width)
  local counts = row.counts
  return {
    { cut(row.name, name_width) },
    { age_of(row.at), "CodexMuted" },
    { counts and counted(counts.files, "file") or "" },
    { counts and "+" .. counts.added or "", "CodexAdded" },
    { counts and "-" .. counts.removed or "", "CodexRemoved" },
  }
end

---@param rows codex.BoardRow[] in order, with each group's together
---@param width integer of the window
---@return codex.BoardLine[]
function M.lines_of(rows, width)
  local name_width = math.max(12, math.min(MOST_NAME_CELLS, math.floor(width / 3)))
  local columns = {}
  local widths = {}
  for index, row in ipairs(rows) do
    columns[index] = columns_of(row, name_width)
    for column, cell in ipairs(columns[index]) do
      widths[column] = math.max(widths[column] or 0, vim.fn.strdisplaywidth(cell[1]))
    end
  end

  local lines = {}
  for index, row in ipairs(rows) do
    if index == 1 or rows[index - 1].group ~= row.group then
      table.insert(lines, { cells = { { row.group, "CodexTitle" } } })
    end
    local cells = { { "  " } }
    local used = 2
    for column, cell in ipairs(columns[index]) do
      if widths[column] > 0 then
        local gap = column == 4 and 1 or 2
        local padding = (" "):rep(widths[column] - vim.fn.strdisplaywidth(cell[1]) + gap)
        table.insert(cells, { cell[1] .. padding, cell[2] })
        used = used + widths[column] + gap
      end
    end
    local room = width - used
    if row.is_trouble and room < math.min(LEAST_NOTE_CELLS, vim.fn.strdisplaywidth(row.doing)) then
      table.insert(lines, { key = row.key, cells = cells })
      cells = { { "    " } }
      room = width - 4
    end
    table.insert(cells, { cut(row.doing, room), row.is_trouble and "CodexWarning" or "CodexMuted" })
    table.insert(lines, { key = row.key, cells = cells })
  end
  return #lines > 0 and lines or { { cells = { { EMPTY, "CodexMuted" } } } }
end

return M
