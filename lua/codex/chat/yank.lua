--- Yanking from the transcript gives the Markdown that was written.
local counted = require("codex.base.counted")
local cuts = require("codex.chat.cuts")
local log = require("codex.editor.log")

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

--- Puts the text that was cut back into what was just yanked. Call this on TextYankPost.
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
    local taken = note.markup[line].cuts
    local piece = taken and lines[index]
    if piece then
      local column = event.regtype == "v" and line == first and vim.fn.col("'[") - 1 or 0
      if event.regtype:byte() == 22 then
        column = (vim.fn.getline(line):find(piece, 1, true) or 1) - 1
      end
      lines[index] = cuts.restore(piece, column, taken)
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
  local function part_at(line)
    local code = note.markup[line] and note.markup[line].code
    return code and code.part
  end
  local line = vim.fn.line(".")
  if not part_at(line) then
    return log.notify("info", "There is no code block under the cursor.")
  elseif part_at(line) == "opening" then
    line = line + 1
  else
    while part_at(line - 1) == "text" do
      line = line - 1
    end
  end
  local lines = {}
  while part_at(line) == "text" do
    table.insert(lines, vim.fn.getline(line):sub(note.markup[line].code.from + 1))
    line = line + 1
  end
  store(vim.v.register, lines, "V")
  log.notify("info", ("Yanked %s of code."):format(counted(#lines, "line")))
end

return M
