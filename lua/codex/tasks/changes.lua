--- Shows a task's work in a sheet. That is no file's buffer, so no language server starts for it.
local Sheet = require("codex.hunks.sheet")
local conversations = require("codex.project.conversations")
local log = require("codex.editor.log")
local project = require("codex.project")
local request = require("codex.host.request")
local sheet_text = require("codex.hunks.sheet_text")

local M = {}

---@type codex.Sheet?
local sheet

local function go_to_file()
  local place = sheet and sheet:place_at(vim.fn.line("."))
  if not sheet or not place then
    return
  elseif not vim.uv.fs_stat(place.block.file.path) then
    return log.notify("info", "The task's worktree does not have that file.")
  end
  sheet:open_file(place.block.file.path, place.part and sheet_text.real_line(place.part, place.row) or 1)
end

---@param id string
---@param title string
---@param files codex.SheetFile[] in the task's worktree
function M.show(id, title, files)
  local conversation = project.conversation()
  if sheet and sheet:is_open() then
    sheet:close()
  end
  local function land()
    assert(sheet):close()
    request.post("task_land", { name = id, may_ask = true }, { conversation = conversation })
  end
  local sources = vim.tbl_map(function(file)
    local function build()
      return file
    end
    return { path = file.path, version = file, build = build }
  end, files)
  sheet = Sheet.new({
    purpose = "task",
    when_empty = "",
    keys = {
      { lhs = "L", label = "land the task", run = land },
      { lhs = "<CR>", label = "go to the line in the task's worktree", run = go_to_file },
    },
    sources = function()
      return sources
    end,
    title = function()
      return ("%s · L land · g? keys"):format(title)
    end,
  })
  conversations.bind(sheet.buf, conversation)
  sheet:enter()
  sheet:update()
end

return M
