--- Highlights the transcript, but only the lines in view. A highlighter on the whole buffer would parse
--- more with each update, and one unclosed fence would colour every later message.
require("codex.editor.highlights")
local markdown = require("codex.chat.markdown")
local render_markdown = require("codex.chat.render_markdown")
local slices = require("codex.editor.slices")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.chat")
local MARGIN_LINES = 10

--- What one window shows of a transcript.
---@class codex.ChatView
---@field buf integer
---@field win integer
---@field width integer
---@field markup codex.Markup[]
---@field revealed integer[] the first and last line under the cursor or selected

---@class codex.Painter
---@field note codex.Notes
---@field hold_view fun(change: function) runs a change that may alter the height of lines
---@field state "running"|"outdated"|nil an outdated painting is finished, or a streaming reply would stay plain
---@field stale_from number the first row that was edited since the painting began
---@field is_held boolean? painting is paused, because lines scroll by too fast to be read
---@field painted string? the `outlook` of the last painting

---@type table<integer, codex.Painter> by buffer
local painters = {}

---@param win integer
---@return integer[]
local function revealed(win)
  if win ~= vim.api.nvim_get_current_win() then
    return { 0, 0 }
  end
  local cursor = vim.fn.line(".")
  local other = vim.fn.line("v")
  return { math.min(cursor, other), math.max(cursor, other) }
end

---@param buf integer
---@return string what a painting depends on besides the text: each window's view, width and cursor
local function outlook(buf)
  return table.concat(
    vim.tbl_map(function(win)
      local top = vim.fn.line("w0", win)
      local bottom = vim.fn.line("w$", win)
      return table.concat({ top, bottom, vim.api.nvim_win_get_width(win), unpack(revealed(win)) }, ":")
    end, vim.fn.win_findbuf(buf)),
    " "
  )
end

--- Highlights the lines in the current window's view that are not Markdown, and finds those that are.
---@param styles string[]
---@param taken table<integer, true> the lines that another window has handled already
---@param mark codex.Marker
---@return integer[][] stretches the first and last line of each piece of Markdown
local function survey(styles, taken, mark)
  local line = math.max(1, vim.fn.line("w0") - MARGIN_LINES)
  local stretches = {}
  -- The rows are counted from the top, since "w$" changes with what is drawn.
  local rows = vim.api.nvim_win_get_height(0) + 2 * MARGIN_LINES
  while styles[line] and rows > 0 do
    local style = styles[line]
    local open = stretches[#stretches]
    if vim.fn.foldclosedend(line) > 0 then
      line = vim.fn.foldclosedend(line)
    elseif not taken[line] then
      taken[line] = true
      if style ~= "md" then
        mark(line - 1, 0, { end_row = line, hl_group = style ~= "" and style or nil })
      elseif open and open[2] == line - 1 then
        open[2] = line
      else
        table.insert(stretches, { line, line })
      end
    end
    line = line + 1
    rows = rows - 1
  end
  return stretches
end

---@param buf integer
local function paint(buf)
  local painter = painters[buf]
  if not painter or painter.is_held then
    return
  end
  painter.painted = outlook(buf)
  if painter.state then
    painter.state = "outdated"
    return
  end
  local note = painter.note
  local marks = {}
  local jobs = {}
  local taken = {}
  local all = {}
  local function mark(row, column, options)
    options.strict = false
    table.insert(marks, { row, column, options })
  end
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    local width = vim.api.nvim_win_get_width(win) - vim.fn.getwininfo(win)[1].textoff
    local view = {
      buf = buf,
      win = win,
      width = width,
      markup = note.markup,
      revealed = revealed(win),
    }
    local stretches = vim.api.nvim_win_call(win, function()
      return survey(note.styles, taken, mark)
    end)
    vim.list_extend(all, stretches)
    for _, stretch in ipairs(stretches) do
      local lines = vim.api.nvim_buf_get_lines(buf, stretch[1] - 1, stretch[2], false)
      markdown.addresses(view, stretch[1], stretch[2], mark)
      if note.is_builtin then
        -- If the user's parser or query is broken, only this job's colours are lost.
        table.insert(jobs, function()
          markdown.draw(view, stretch[1], lines, mark)
        end)
      end
    end
  end
  if not note.is_builtin then
    table.insert(jobs, function()
      render_markdown.draw(buf, note, all)
    end)
  end
  painter.state = "running"
  painter.stale_from = math.huge
  slices.run(jobs, function()
    local is_outdated = painter.state == "outdated"
    painter.state = nil
    if painters[buf] ~= painter then
      return
    end
    painter.hold_view(function()
      -- Below a row that was edited meanwhile, the new marks may fit other text. The old marks stay
      -- there, since they have moved with their text.
      local stale_from = painter.stale_from
      vim.api.nvim_buf_clear_namespace(buf, namespace, 0, stale_from == math.huge and -1 or stale_from)
      for _, each in ipairs(marks) do
        if each[1] < stale_from then
          vim.api.nvim_buf_set_extmark(buf, namespace, unpack(each))
        end
      end
    end)
    if is_outdated then
      vim.defer_fn(function()
        paint(buf)
      end, 0)
    end
  end)
end

M.refresh = paint

---@param buf integer
---@param is_held boolean
function M.hold(buf, is_held)
  painters[buf].is_held = is_held
end

--- Call this before lines are replaced.
---@param buf integer
---@param first integer zero-based
---@param last integer exclusive
function M.forget(buf, first, last)
  painters[buf].stale_from = math.min(painters[buf].stale_from, first)
  if last > first then
    vim.api.nvim_buf_clear_namespace(buf, namespace, first, last)
  end
end

---@param buf integer
local function catch_up(buf)
  if painters[buf] and painters[buf].painted ~= outlook(buf) then
    paint(buf)
  end
end

-- These events come before the redraw, so the user never sees the Markdown unpainted.
vim.api.nvim_create_autocmd({ "WinScrolled", "CursorMoved", "WinEnter" }, {
  group = vim.api.nvim_create_augroup("codex.chat.highlight", {}),
  callback = function()
    vim.tbl_map(catch_up, vim.tbl_keys(painters))
  end,
})

-- No autocmd tells of an opened fold, but a redraw does.
vim.api.nvim_set_decoration_provider(namespace, {
  on_win = function(_, _, buf)
    if painters[buf] then
      vim.schedule(function()
        catch_up(buf)
      end)
    end
    return false
  end,
})

---@param buf integer
---@param note codex.Notes
---@param hold_view fun(change: function)
function M.attach(buf, note, hold_view)
  painters[buf] = { note = note, hold_view = hold_view, stale_from = math.huge }
end

---@param buf integer
function M.detach(buf)
  painters[buf] = nil
end

return M
