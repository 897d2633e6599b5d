--- The errors that a server publishes, unasked, for files that nobody has open.
local diagnostics = require("codex.lsp.diagnostics")
local earlier = require("codex.diagnostics.earlier")
local fs = require("codex.base.fs")
local lists = require("codex.diagnostics.lists")
local loading = require("codex.diagnostics.loading")
local text = require("codex.lsp.text")
local traffic = require("codex.lsp.traffic")

local M = {}

local MAX_FILES = 100

--- Passes on what the server has published since a change began, and what it publishes from now on.
---@param client vim.lsp.Client
---@param root string
---@param since number when the change began, by `vim.uv.now()`
---@param on_list fun(list: codex.ErrorList, before: codex.ErrorList)
---@return fun() stop
function M.watch(client, root, since, on_list)
  local server = traffic.of_server(client)
  local state_before = lists.state_of(client)
  local as_of = earlier.last_sure_time(client, since)
  ---@type table<codex.FileTraffic, true>
  local listed = {}

  ---@param uri string
  local function report(uri)
    local file = traffic.of(client, uri)
    local buf = traffic.buffer_of(uri)
    local is_open = traffic.is_ours(file) or (buf and vim.api.nvim_buf_is_loaded(buf))
    local is_wanted = listed[file]
      or (vim.iter(file.published):any(lists.is_error) and vim.tbl_count(listed) < MAX_FILES)
    if is_open or not is_wanted or diagnostics.are_pushes_outdated(client) then
      return
    end
    local path = fs.real(vim.uri_to_fname(uri))
    local content = fs.contains(root, path) and text.read(path)
    if not content then
      return
    end
    listed[file] = true
    local document = { path = path, lines = text.lines_of(content) }
    local old = earlier.pushed_at(file, as_of)
    local before = lists.of(document, client, old or file.published)
    before.edits = state_before.edits
    local may_be_unchecked = #before.errors == 0 and loading.may_be_new(client, as_of)
    before.is_settled = state_before.is_settled and not may_be_unchecked
    on_list(lists.of(document, client, file.published), before)
  end

  for name, file in pairs(server.files) do
    if file.published and file.published_at > as_of then
      report(vim.uri_from_fname(name))
    end
  end
  server.listeners[report] = true
  return function()
    server.listeners[report] = nil
  end
end

return M
