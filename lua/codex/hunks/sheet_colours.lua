--- Colours the part of a sheet that is in view: old and new lines, changed words, and each file's own syntax.
require("codex.hunks.shades")
local code_colours = require("codex.editor.code_colours")
local slices = require("codex.editor.slices")
local words = require("codex.hunks.words")

local M = {}

M.namespace = vim.api.nvim_create_namespace("codex.hunks.sheet")

local PREFIX_BYTES = 2
local LINE_GROUPS = { old = "CodexHunkOld", new = "CodexHunkNew" }
local SIGN_GROUPS = { old = "CodexRemoved", new = "CodexAdded" }
-- As in a real buffer, the line colours go below syntax.
local LINE_PRIORITY = 90
local WORD_PRIORITY = 91
local SYNTAX_PRIORITY = 100

--- Puts a mark on a row of one block. Columns are bytes of the sheet's line.
---@alias codex.SheetMarker fun(row: integer, column: integer, options: vim.api.keyset.set_extmark)

---@param mark codex.SheetMarker
---@param layout codex.SheetLayout
function M.heading(mark, layout)
  for _, each in ipairs(layout.heading_marks) do
    mark(0, each.from, { end_col = each.to, hl_group = each.group })
  end
end

---@param mark codex.SheetMarker
---@param run codex.SheetRun
---@param changed codex.WordSpans
local function colour_run(mark, run, changed)
  local group = LINE_GROUPS[run.kind]
  for index = 1, #run.lines do
    local row = run.row + index - 1
    mark(row, 0, { end_row = row + 1, hl_group = group, hl_eol = true, priority = LINE_PRIORITY })
    mark(row, 0, { end_col = 1, hl_group = SIGN_GROUPS[run.kind] })
    for _, span in ipairs(changed[index] or {}) do
      local look = { end_col = span[2] + PREFIX_BYTES, hl_group = group .. "Word", priority = WORD_PRIORITY }
      mark(row, span[1] + PREFIX_BYTES, look)
    end
  end
end

--- Colours `runs` as one piece of code, and marks those of them that `is_wanted`.
---@param mark codex.SheetMarker
---@param filetype string
---@param runs codex.SheetRun[]
---@param is_wanted fun(run: codex.SheetRun): boolean
local function colour_syntax(mark, filetype, runs, is_wanted)
  local lines = {}
  local rows = {}
  for _, run in ipairs(runs) do
    for index, line in ipairs(run.lines) do
      table.insert(lines, (line:gsub("\n", " ")))
      rows[#lines] = is_wanted(run) and run.row + index - 1
    end
  end
  for _, span in ipairs(code_colours.spans(filetype, lines)) do
    slices.pause()
    local row = rows[span.row + 1]
    if row then
      local look =
        { end_col = span.end_column + PREFIX_BYTES, hl_group = span.group, priority = SYNTAX_PRIORITY }
      mark(row, span.column + PREFIX_BYTES, look)
    end
  end
end

--- Call this only inside `slices.run`, since it yields.
---@param mark codex.SheetMarker
---@param path string
---@param part codex.SheetPart
function M.hunk(mark, path, part)
  local above, old, new, below = unpack(part.runs)
  mark(part.first, 0, { end_row = part.first + 1, hl_group = "CodexMuted" })
  local old_words, new_words = words.changed(old.lines, new.lines)
  colour_run(mark, old, old_words)
  colour_run(mark, new, new_words)
  slices.pause()
  local filetype = vim.filetype.match({ filename = path })
    or vim.filetype.match({ filename = path, contents = new.lines })
  if not filetype then
    return
  end
  colour_syntax(mark, filetype, { above, new, below }, function()
    return true
  end)
  if #old.lines > 0 then
    colour_syntax(mark, filetype, { above, old, below }, function(run)
      return run == old
    end)
  end
end

return M
