--- Draws the Markdown in view, as the host's parser has marked it. It runs inside `slices.run`.
local code_colours = require("codex.editor.code_colours")
local looks = require("codex.chat.looks")
local slices = require("codex.editor.slices")
local tables = require("codex.chat.tables")

local M = {}

---@alias codex.Marker fun(row: integer, column: integer, options: vim.api.keyset.set_extmark)

--- The list markers and quote signs behind which a wrapped line is indented, as a 'formatlistpat'.
M.HANGING = [[^\s*\%(>\s\?\)*\s*\%([-*+]\|\d\+[.)]\)\s\+\|^\s*\%(>\s\?\)\+]]

---@param view codex.ChatView
---@param line integer
---@param mark codex.Marker
local function draw_marks(view, line, mark)
  for _, each in ipairs(view.markup[line].marks or {}) do
    local from, to, kind = unpack(each)
    if kind == "rule" then
      local rule = { { ("─"):rep(view.width), "CodexBorder" } }
      mark(line - 1, from, { virt_text = rule, virt_text_win_col = from })
    elseif kind == "quote_sign" then
      local bar = { { "▎", "CodexBorder" } }
      mark(line - 1, from, { virt_text = bar, virt_text_win_col = from, virt_text_repeat_linebreak = true })
    elseif looks[kind] then
      mark(line - 1, from, vim.tbl_extend("error", { end_col = to }, looks[kind]))
    end
  end
end

--- Attaches to each web link the address that was cut from its line, for `gx` and for terminals that have
--- links.
---@param view codex.ChatView
---@param first integer
---@param last integer
---@param mark codex.Marker
function M.addresses(view, first, last, mark)
  for line = first, last do
    for _, link in ipairs(view.markup[line].links or {}) do
      local from, to, target = unpack(link)
      local url = target:match("^https?://[!-~]+")
      if url then
        mark(line - 1, from, { end_col = to, url = url })
      end
    end
  end
end

--- Colours the lines of one code block.
---@param view codex.ChatView
---@param top integer the block's first line in view
---@param code string[]
---@param mark codex.Marker
local function colour(view, top, code, mark)
  local markup = vim.list_slice(view.markup, top, top + #code - 1)
  for _, span in ipairs(code_colours.spans(markup[1].code.language, code)) do
    local from = markup[span.row + 1].code.from
    local options = { end_col = from + span.end_column, hl_group = span.group, priority = 100 }
    mark(top - 1 + span.row, from + span.column, options)
  end
end

---@param view codex.ChatView
---@param first integer
---@param lines string[] from `first` on, all of them Markdown
---@param mark codex.Marker
function M.draw(view, first, lines, mark)
  local line = first
  local last = first + #lines - 1
  local code = {}
  while line <= last do
    slices.pause()
    local markup = view.markup[line]
    if markup.table then
      line = tables.draw(view, line, last, mark)
    else
      draw_marks(view, line, mark)
      if markup.code then
        mark(line - 1, 0, { end_row = line, hl_group = "CodexCode", hl_eol = true, priority = 50 })
      end
      if markup.code and markup.code.part == "text" then
        table.insert(code, lines[line - first + 1]:sub(markup.code.from + 1))
      end
      line = line + 1
      local below = line <= last and view.markup[line].code
      if #code > 0 and not (below and below.part == "text") then
        colour(view, line - #code, code, mark)
        code = {}
      end
    end
  end
end

return M
