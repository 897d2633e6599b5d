--- :CodexHunks: a sheet of all that is left to judge in a workspace. It shrinks as hunks are judged.
local Sheet = require("codex.hunks.sheet")
local buffers = require("codex.hunks.buffers")
local comments = require("codex.prompt.comments")
local counted = require("codex.base.counted")
local files = require("codex.hunks.files")
local judging = require("codex.hunks.judging")
local log = require("codex.editor.log")
local pending_files = require("codex.hunks.pending_files")
local quickfix = require("codex.editor.quickfix")
local sheet_text = require("codex.hunks.sheet_text")
local stand_ins = require("codex.editor.stand_ins")

local M = {}

local HINT = "a keep · r revert · Enter go · g? keys"

--- By root.
---@type table<string, codex.Sheet>
local sheets = {}

---@param path string
---@return string[] ids of all the file's hunks, also those that the sheet has no room for
local function all_ids_of(path)
  local file = files.by_path[path]
  return vim.tbl_map(function(hunk)
    return hunk.id
  end, file and files.listed(file) or {})
end

--- A file's heading stands for the whole file.
---@param sheet codex.Sheet
---@param first integer
---@param last integer
---@return codex.RealLines[]
local function lines_at(sheet, first, last)
  local found = {}
  for _, each in ipairs(sheet:blocks_in(first, last)) do
    local block = each.block
    local from = first - 1 - each.top
    local to = last - 1 - each.top
    local lines = { path = block.path, ids = {} }
    for _, part in ipairs(block.parts) do
      if part.first <= to and part.last >= from then
        table.insert(lines.ids, part.hunk.id)
        lines.first = lines.first or sheet_text.real_line(part, math.max(from, part.first))
        lines.last = sheet_text.real_line(part, math.min(to, part.last))
      end
    end
    if from <= 0 and not lines.first then
      lines = { path = block.path, ids = all_ids_of(block.path), first = 1, last = 1 }
    end
    if lines.first then
      table.insert(found, lines)
    end
  end
  return found
end

---@param sheet codex.Sheet
local function go_to_file(sheet)
  local place = sheet:place_at(vim.fn.line("."))
  local file = place and files.by_path[place.block.path]
  if not place or not file then
    return
  elseif not file.buf and not vim.uv.fs_lstat(file.path) then
    return log.notify("info", "That file is deleted. r brings it back.")
  end
  local part = place.part or place.block.parts[1]
  local line = part and sheet_text.real_line(part, place.part and place.row or part.start)
  local tracker = files.tracker_of(file)
  sheet:open_file(file.path, line or 1, tracker and tracker.buf)
end

---@param get_sheet fun(): codex.Sheet
---@return codex.Key[]
local function keys_for(get_sheet)
  local function on_hunk(verdict)
    return function()
      judging.judge_and_go_on(verdict)
    end
  end
  local function on_file(verdict)
    return function()
      local place = get_sheet():place_at(vim.fn.line("."))
      judging[verdict]({ line1 = place and place.top + 1 })
    end
  end
  local function go()
    go_to_file(get_sheet())
  end
  local function remark()
    comments.run(nil, nil)
  end
  return {
    { lhs = "a", label = "keep the hunk, and go on", run = on_hunk("keep") },
    { lhs = "r", label = "revert the hunk, and go on", run = on_hunk("revert") },
    { lhs = "A", label = "keep the file", run = on_file("keep") },
    { lhs = "R", label = "revert the file", run = on_file("revert") },
    { lhs = "c", label = "pin a remark to the line", run = remark },
    { lhs = "<CR>", label = "go to the line in its file", run = go },
  }
end

---@param root string
---@return codex.Sheet
local function create(root)
  local sheet
  sheet = Sheet.new({
    purpose = "hunks",
    when_empty = "No hunks to review.",
    keys = keys_for(function()
      return sheet
    end),
    sources = function()
      return pending_files.sources(root)
    end,
    title = function()
      local count = files.count_in(root)
      return ("%s left · %s"):format(counted(count, "hunk"), HINT)
    end,
  })
  vim.b[sheet.buf].codex_root = root
  stand_ins.set(sheet.buf, {
    lines_at = function(first, last)
      return lines_at(sheet, first, last)
    end,
    step = function(steps)
      return sheet:step(steps)
    end,
  })
  return sheet
end

---@param root string
function M.open(root)
  if not (sheets[root] and sheets[root]:is_open()) then
    sheets[root] = create(root)
  end
  sheets[root]:enter()
  sheets[root]:update()
end

---@param call codex.Invocation
function M.command(call)
  judging.with_hunks(function(root)
    if files.count_in(root) == 0 then
      return judging.decline(buffers.why_none(root))
    elseif call.bang == 1 then
      quickfix.set("Codex hunks", pending_files.quickfix_entries(root))
      quickfix.show()
    else
      M.open(root)
    end
    return true
  end)
end

--- Typing in a file changes its block at each key, so a sheet in another tab waits until it is shown.
local function update_those_in_view()
  for _, sheet in pairs(sheets) do
    if sheet:is_open() and vim.fn.bufwinid(sheet.buf) > 0 then
      sheet:update()
    end
  end
end

files.on_redraw(update_those_in_view)

return M
