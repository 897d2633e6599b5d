--- Reads the selected text, exactly as `y` would.
local utf8 = require("codex.base.utf8")

local M = {}

local BLOCK = "\22"

---@class codex.SelectionOpts
---@field line1 integer?
---@field line2 integer?
---@field visual_mode string? "v", "V" or CTRL-V: take the columns of the last Visual area

---@return boolean
function M.is_active()
  return vim.fn.mode():match("^[vVsS\22\19]") ~= nil
end

---@param keys string
local function normal(keys)
  vim.cmd.normal({ keys, bang = true, mods = { keepjumps = true, silent = true } })
end

--- Several times faster than getline() and getregion(), whose lines are copied through Vimscript.
---@param first integer
---@param last integer
---@return string[]
local function whole_lines(first, last)
  return vim.api.nvim_buf_get_lines(0, first - 1, last, false)
end

---@param from integer[]
---@param to integer[]
---@param region table
---@return string[]
local function region_lines(from, to, region)
  local lines = vim.fn.getregion(from, to, region)
  for index, line in ipairs(lines) do
    -- Vimscript functions return a NUL as a newline.
    if line:find("\n", 1, true) then
      lines[index] = line:gsub("\n", "\0")
    end
  end
  return lines
end

---@param lines string[]
---@param first integer
---@param last integer
---@param max_bytes integer?
---@return codex.Selection
local function selection_of(lines, first, last, max_bytes)
  return { text = utf8.repair(table.concat(lines, "\n"):sub(1, max_bytes)), first = first, last = last }
end

---@param from integer[] a position, as from getpos()
---@param to integer[]
---@param options { type: string, exclusive: boolean?, to_line_end: boolean?, max_bytes: integer? }
---@return codex.Selection
function M.between(from, to, options)
  local first = math.min(from[2], to[2])
  local last = math.max(from[2], to[2])
  local region = { type = options.type, exclusive = options.exclusive }
  if options.type == "V" then
    return selection_of(whole_lines(first, last), first, last, options.max_bytes)
  elseif not options.to_line_end then
    return selection_of(region_lines(from, to, region), first, last, options.max_bytes)
  end
  local lines = whole_lines(first, last)
  for index, span in ipairs(vim.fn.getregionpos(from, to, region)) do
    local column = span[1][3]
    lines[index] = column > 0 and lines[index]:sub(column) or ""
  end
  return selection_of(lines, first, last, options.max_bytes)
end

--- Reads the active selection and ends Visual mode, as an operator does.
---@param kind string?
---@return codex.Selection
local function take_active(kind)
  local mode = vim.fn.mode()
  kind = kind or ({ s = "v", S = "V", ["\19"] = BLOCK })[mode] or mode
  local to_line_end = kind == BLOCK and vim.fn.winsaveview().curswant == vim.v.maxcol
  local selection =
    M.between(vim.fn.getpos("v"), vim.fn.getpos("."), { type = kind, to_line_end = to_line_end })
  normal("\27")
  return selection
end

--- Reads the last Visual area. It uses `gv`, since the marks do not tell whether a block reached the line
--- ends.
---@param kind string?
---@return codex.Selection
local function take_previous(kind)
  local view = vim.fn.winsaveview()
  normal("gv")
  local selection = take_active(kind)
  vim.fn.winrestview(view)
  return selection
end

---@param first integer
---@param last integer
---@return boolean
function M.marks_span(first, last)
  return vim.fn.line("'<") == first and vim.fn.line("'>") == last
end

---@param opts codex.SelectionOpts
---@return codex.Selection? selection
---@return string? err
function M.capture(opts)
  if not opts.line1 and M.is_active() then
    return take_active(opts.visual_mode)
  elseif not opts.line1 and vim.fn.line("'<") > 0 then
    return take_previous(opts.visual_mode)
  elseif not opts.line1 then
    return nil, "Nothing is selected. Select some text or give a range."
  end
  local first = math.min(opts.line1, opts.line2 or opts.line1)
  local last = math.max(opts.line1, opts.line2 or 0)
  if first < 1 or last > vim.fn.line("$") then
    return nil, ("Lines %d-%d are not in this buffer, which has %d."):format(first, last, vim.fn.line("$"))
  elseif opts.visual_mode and M.is_active() then
    return take_active(opts.visual_mode)
  elseif opts.visual_mode and M.marks_span(first, last) then
    return take_previous(opts.visual_mode)
  end
  return selection_of(whole_lines(first, last), first, last)
end

return M
