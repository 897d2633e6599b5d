--- What the host asks of Neovim for a tool call. None of it changes anything.
local channel = require("codex.editor.channel")
local diagnostics = require("codex.tools.diagnostics")
local fs = require("codex.base.fs")
local jobs = require("codex.tools.job")
local navigation = require("codex.tools.navigation")
local places = require("codex.tools.places")
local state = require("codex.editor.state")

local M = {}

--- The limits of `read`. Codex would cut the middle out of a longer output.
local MAX_LINES = 1000
local MAX_BYTES = 24000
local MAX_QUICKFIX = 1000

local RUNNERS = { diagnostics = diagnostics.run, symbols = navigation.symbols }

---@param id string
---@param query codex.ToolQuery
function M.ask(id, query)
  local job = jobs.new(query, function(findings)
    channel.notify("tools.answered", { id = id, findings = findings })
  end)
  jobs.guarded(job, RUNNERS[query.tool] or navigation.at_symbol)(job)
end

---@param root string
---@return codex.ToolState
function M.state(root)
  return state.of(root) --[[@as codex.ToolState]]
end

--- The quickfix entries inside `root`. An entry with no file is left out, since it may quote a file outside
--- the project.
---@param root string
---@return codex.ToolPlaces
function M.quickfix(root)
  local size = vim.fn.getqflist({ size = 0 }).size
  local found = {}
  local entries = size <= MAX_QUICKFIX and vim.fn.getqflist() or {}
  -- Of a huge list only the first entries are read, since reading all would stall Neovim.
  for index = 1, size > MAX_QUICKFIX and places.MAX or 0 do
    entries[index] = vim.fn.getqflist({ idx = index, items = 0 }).items[1]
  end
  for _, entry in ipairs(entries) do
    local file = entry.bufnr > 0 and vim.api.nvim_buf_is_valid(entry.bufnr) and fs.file_of(entry.bufnr)
    local offset = math.max(entry.col - 1, 0)
    if file then
      table.insert(
        found,
        { file = file, line = entry.lnum, offset = offset, encoding = "utf-8", label = entry.text }
      )
    end
  end
  local list = places.list(root, found)
  list.total = list.total + size - #entries
  return list
end

---@param path string
---@param from integer
---@return codex.ToolBuffer?
function M.read(path, from)
  local buf = places.buffer_of(path)
  if not buf then
    return nil
  end
  local total = vim.api.nvim_buf_line_count(buf)
  local lines = {}
  local room = MAX_BYTES
  local is_line_cut = false
  for number = from, math.min(total, from + MAX_LINES - 1) do
    local line = vim.api.nvim_buf_get_lines(buf, number - 1, number, false)[1]
    if #line > room and #lines > 0 then
      break
    end
    table.insert(lines, places.start_of(line, room))
    is_line_cut = #line > room
    room = room - #line - 1
  end
  return { lines = lines, total = total, unsaved = vim.bo[buf].modified, is_line_cut = is_line_cut }
end

return M
