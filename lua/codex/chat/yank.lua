--- Yanking from the transcript gives the Markdown that was written.
local cuts = require("codex.chat.cuts")
local log = require("codex.editor.log")
local markdown = require("codex.chat.markdown")

local M = {}

--- Fills the registers that a yank into `name` would.
---@param name string
---@param lines string[]
---@param kind string
local function store(name, lines, kind)
  local is_unnamed = name == "" or name == '"'
  for _, flag in ipairs(is_unnamed and vim.opt.clipboard:get() or {}) do
    local clipboard = ({ unnamed = "*", unnamedplus = "+" })[flag]
    if clipboard then
      vim.fn.setreg(clipboard, lines, kind)
    end
  end
  vim.fn.setreg(is_unnamed and "0" or name, { regcontents = lines, regtype = kind, isunnamed = true })
end

--- Puts the text that `cuts` removed back into what was just yanked. Call this on TextYankPost.
---@param note codex.Notes
function M.restore(note)
  local event = vim.v.event
  local lines = event.regcontents
  local first = vim.fn.line("'[")
  local last = vim.fn.line("']")
  local is_changed = false
  for line = first, last do
    -- A register that is appended to has its earlier lines first.
    local index = #lines - (last - line)
    local piece = note.cuts[line] and lines[index]
    if piece then
      local column = event.regtype == "v" and line == first and vim.fn.col("'[") - 1 or 0
      if event.regtype:byte() == 22 then
        column = (vim.fn.getline(line):find(piece, 1, true) or 1) - 1
      end
      lines[index] = cuts.restore(piece, column, note.cuts[line])
      is_changed = is_changed or lines[index] ~= piece
    end
  end
  if is_changed then
    store(event.regname:lower(), lines, event.regtype:byte() == 22 and "b" or event.regtype)
  end
end

--- Yanks the code block under the cursor, without its fences and their indent.
---@param note codex.Notes
function M.code_block(note)
  local styles = note.styles
  local line = vim.fn.line(".")
  line = styles[line] == "md" and line + 1 or line
  local style = styles[line] or ""
  if not style:find("^md.") then
    return log.notify("info", "There is no code block under the cursor.")
  end
  local first = line
  local last = line
  while styles[first - 1] == style do
    first = first - 1
  end
  while styles[last + 1] == style do
    last = last + 1
  end
  last = markdown.is_fence(vim.fn.getline(last), style:sub(3)) and last - 1 or last
  local indent = "^" .. ("%s?"):rep(#vim.fn.getline(first - 1):match("^%s*"))
  local lines = vim.tbl_map(function(text)
    return (text:gsub(indent, ""))
  end, vim.api.nvim_buf_get_lines(0, first - 1, last, false))
  store(vim.v.register, lines, "V")
  log.notify("info", ("Yanked %d line%s of code."):format(#lines, #lines == 1 and "" or "s"))
end

return M
