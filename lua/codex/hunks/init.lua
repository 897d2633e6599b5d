--- The commands and Lua functions for Codex's hunks.
local edit = require("codex.hunks.edit")
local files = require("codex.hunks.files")
local judging = require("codex.hunks.judging")
local jump = require("codex.hunks.jump")
local overview = require("codex.hunks.overview")
local request = require("codex.host.request")
local stand_ins = require("codex.editor.stand_ins")

local M = { keep = judging.keep, revert = judging.revert, load = judging.load }

---@param call codex.Invocation
---@return codex.HunkOpts
local function opts_of(call)
  local has_range = call.range > 0
  return {
    all = call.bang == 1,
    line1 = has_range and call.line1 or nil,
    line2 = has_range and call.line2 or nil,
  }
end

---@param call codex.Invocation
function M.keep_command(call)
  M.keep(opts_of(call))
end

---@param call codex.Invocation
function M.revert_command(call)
  M.revert(opts_of(call))
end

---@param direction 1|-1
---@param count integer? default 1
---@return boolean ok, string? err
function M.jump(direction, count)
  if count ~= nil and (type(count) ~= "number" or count < 1 or count % 1 ~= 0) then
    return request.refuse("The count of hunks must be a whole number, 1 or more.")
  end
  return judging.with_hunks(function(root)
    local steps = direction * (count or 1)
    local stand_in = stand_ins.current()
    if stand_in and stand_in.step(steps) then
      return true
    elseif jump.has_only_whole_files(root) then
      overview.open(root)
      return true
    end
    local ok, err = jump.go(root, steps)
    if not ok then
      return judging.decline(err)
    end
    return true
  end)
end

---@return codex.Hunk[] the hunks of the current workspace, by path and line
function M.list()
  local list = {}
  for _, file in ipairs(next(files.by_path) and jump.files_of(judging.root_here()) or {}) do
    local path = file.buf and vim.api.nvim_buf_get_name(file.buf) or file.path
    for _, hunk in ipairs(files.listed(file)) do
      list[#list + 1] = { path = path, first = hunk.first, last = hunk.last, kind = hunk.kind }
    end
  end
  return list
end

M.edit = edit.at_once

return M
