--- The errors that open files have before a change.
local diagnostics = require("codex.lsp.diagnostics")
local lists = require("codex.diagnostics.lists")
local loading = require("codex.diagnostics.loading")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")
local user_edits = require("codex.diagnostics.user_edits")

local M = {}

--- How long a server may take to publish all the errors of a file that was just opened.
local FIRST_CHECK_MS = 3000

--- Neovim asks only about the files in view, so the answers about the other open files are stored here.
---@type table<vim.lsp.Client, { ticks: string, by_uri: table<string, lsp.Diagnostic[]|false> }>
local pulled = setmetatable({}, { __mode = "k" })

---@param client vim.lsp.Client
---@return table<string, lsp.Diagnostic[]|false> answers about the text that the server's buffers have now
function M.answers_of(client)
  local ticks = table.concat(vim.tbl_map(vim.api.nvim_buf_get_changedtick, servers.buffers_of(client)), " ")
  if not pulled[client] or pulled[client].ticks ~= ticks then
    pulled[client] = { ticks = ticks, by_uri = {} }
  end
  return pulled[client].by_uri
end

---@param root string
---@param visit fun(document: codex.Document, served: codex.Served, answers: table?)
local function each_open(root, visit)
  local answers = {}
  for _, client in ipairs(servers.running()) do
    if #servers.pulls(client) > 0 then
      answers[client] = M.answers_of(client)
    end
  end
  for _, document in ipairs(lists.open_documents(root)) do
    for _, served in ipairs(document.servers) do
      visit(document, served, answers[served.client])
    end
  end
end

--- Ahead of a change, asks the servers that report errors only when asked.
---@param root string
---@return boolean has_servers
function M.prepare(root)
  each_open(root, function(document, served, answers)
    if not answers and #traffic.in_editor(served.client, served.uri, document.buf) == 0 then
      loading.probe(served)
    elseif answers and answers[served.uri] == nil then
      answers[served.uri] = false
      diagnostics.pull(served, function(list)
        answers[served.uri] = answers[served.uri] or list
      end)
    end
  end)
  local running = servers.of_project(root)
  vim.tbl_map(traffic.of_server, running)
  return #running > 0
end

--- A server that watches files can publish a command's errors while the command still runs. So the errors
--- from before a change are those from when it began, unless the user's edits or the server's loading may
--- have added some since.
---@param client vim.lsp.Client
---@param since number when the change began, by `vim.uv.now()`
---@return number time up to which the server's errors count as old
function M.last_sure_time(client, since)
  local _, was_loading = loading.state_of(client, since)
  if was_loading or user_edits.has_any_near(client, since) then
    return vim.uv.now()
  end
  return since
end

---@param file codex.FileTraffic
---@param time number by `vim.uv.now()`
---@return lsp.Diagnostic[]? list that stood at that time; nothing if it still stands, or is not known
function M.pushed_at(file, time)
  local entry = vim.iter(file.replaced):find(function(each)
    return each.at > time
  end)
  return entry and entry.list
end

--- The list of a file that its server has not checked yet is not settled.
---@param root string
---@param since number when the change began, in milliseconds since 1970
---@return codex.ErrorList[]? nothing if no server runs
function M.lists(root, since)
  if #servers.of_project(root) == 0 then
    return nil
  end
  local began = traffic.on_loop_clock(since)
  local times = {}
  local found = {}
  each_open(root, function(document, served, answers)
    local client = served.client
    times[client] = times[client] or M.last_sure_time(client, began)
    local file = traffic.of(client, served.uri)
    local was_checked = not file.opened_at or file.opened_at + FIRST_CHECK_MS < times[client]
    local pushed = was_checked and M.pushed_at(file, times[client])
      or traffic.pushed(client, served.uri, document.buf)
    local asked = answers and (answers[served.uri] or traffic.in_editor(client, served.uri, document.buf))
    local list = lists.of(document, client, diagnostics.merged(asked or {}, pushed))
    if answers then
      list.is_settled = type(answers[served.uri]) == "table"
    elseif file.is_unchecked then
      list.is_settled = false
    end
    table.insert(found, list)
  end)
  return found
end

return M
