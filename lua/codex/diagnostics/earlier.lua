--- The errors that open files have before a change.
local diagnostics = require("codex.lsp.diagnostics")
local lists = require("codex.diagnostics.lists")
local loading = require("codex.diagnostics.loading")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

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
  return #servers.of_project(root) > 0
end

--- The list of a file that its server has not checked yet is not settled.
---@param root string
---@return codex.ErrorList[]? nothing if no server runs
function M.lists(root)
  if #servers.of_project(root) == 0 then
    return nil
  end
  local found = {}
  each_open(root, function(document, served, answers)
    local client = served.client
    local answer = answers and answers[served.uri]
    local list = lists.of(document, client, answer or traffic.in_editor(client, served.uri, document.buf))
    if answers then
      list.is_settled = type(answer) == "table"
    elseif traffic.of(client, served.uri).is_unchecked then
      list.is_settled = false
    end
    table.insert(found, list)
  end)
  return found
end

return M
