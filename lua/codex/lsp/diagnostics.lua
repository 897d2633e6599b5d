--- A document's diagnostics for the text that it has now, whether its servers push them, are asked,
--- or both.
local documents = require("codex.lsp.documents")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

--- A list of diagnostics with no version may be about the previous text. If it is, the server sends another
--- within this time.
local DOUBT_MS = 1500
local RETRY_MS = 50
local RETRIES = 5
--- How long a server may take to report the work that a save has started.
local SAVE_START_MS = 1000
local WORKING_POLL_MS = 100

--- `is_partial` is true if a fuller list will follow.
---@alias codex.OnList fun(list: lsp.Diagnostic[], is_partial: boolean?)

---@param diagnostic lsp.Diagnostic
---@return string
local function identity_of(diagnostic)
  local start = diagnostic.range.start
  return ("%s:%s:%s"):format(start.line, start.character, diagnostic.message)
end

---@param first lsp.Diagnostic[]
---@param second lsp.Diagnostic[]
---@return lsp.Diagnostic[] those of `first` that `second` lacks
function M.without(first, second)
  local known = {}
  for _, each in ipairs(second) do
    known[identity_of(each)] = true
  end
  return vim.tbl_filter(function(each)
    return not known[identity_of(each)]
  end, first)
end

---@param first lsp.Diagnostic[]
---@param second lsp.Diagnostic[]
---@return lsp.Diagnostic[] with each diagnostic that both have once
function M.merged(first, second)
  return vim.list_extend(vim.list_slice(first), M.without(second, first))
end

--- A server that can be asked may push the results of other checks, such as a compiler's, which only a save
--- starts.
---@param client vim.lsp.Client
---@return boolean whether its files have changed since then
function M.are_pushes_outdated(client)
  local server = traffic.of_server(client)
  return #servers.pulls(client) > 0 and server.changed_at > server.saved_at
end

---@param client vim.lsp.Client
---@return boolean whether it is busy, or may be about to become so
function M.is_working(client)
  local saved_at = traffic.of_server(client).saved_at
  return servers.is_busy(client) or vim.uv.now() < saved_at + SAVE_START_MS
end

---@param served codex.Served
---@param on_list codex.OnList not called if the server fails
---@return fun() stop
function M.pull(served, on_list)
  local pulls = servers.pulls(served.client)
  local all = {}
  local cancels = {}
  local is_stopped = false
  local due = #pulls
  local function ask(pull, tries)
    local params = { textDocument = { uri = served.uri }, identifier = pull.identifier }
    local function on_reply(err, result)
      if err and tries < RETRIES then
        vim.defer_fn(function()
          return is_stopped or ask(pull, tries + 1)
        end, RETRY_MS * 2 ^ tries)
      elseif not err then
        vim.list_extend(all, result and result.items or {})
        due = due - 1
        return due == 0 and on_list(all)
      end
    end
    table.insert(cancels, documents.request(served.client, "textDocument/diagnostic", params, on_reply))
  end
  for _, pull in ipairs(pulls) do
    ask(pull, 0)
  end
  return function()
    is_stopped = true
    for _, cancel in ipairs(cancels) do
      cancel()
    end
  end
end

---@param document codex.Document
---@param served codex.Served
---@param on_list codex.OnList
---@return fun() stop
local function listen(document, served, on_list)
  local file = traffic.of(served.client, served.uri)
  local latest = nil
  local function listener(params)
    latest = params
    local version = file.version
    local repeated = file.is_unanswered and file.published or {}
    local function list()
      -- Neovim's list has been through the user's own filters.
      return document.buf and traffic.in_editor(served.client, served.uri, document.buf) or params.diagnostics
    end
    if type(params.version) == "number" or not (file.is_overtaken or #repeated > 0) then
      return on_list(list())
    end
    -- typescript-language-server repeats the old type errors while it works out the new ones.
    local all = list()
    local news = M.without(all, repeated)
    if not file.is_overtaken and #news == #all then
      return on_list(all)
    elseif not file.is_overtaken and #news > 0 then
      on_list(news, true)
    end
    vim.defer_fn(function()
      return latest == params and file.version == version and on_list(all)
    end, DOUBT_MS)
  end
  file.listeners[listener] = true
  return function()
    file.listeners[listener] = nil
    latest = nil
  end
end

--- Asks the server, and adds what it pushes unless that is outdated.
---@param document codex.Document
---@param served codex.Served
---@param on_list codex.OnList
---@return fun() stop
local function pull_and_listen(document, served, on_list)
  local client = served.client
  local file = traffic.of(client, served.uri)
  local pulled = nil
  local is_stopped = false
  local is_report_due = false
  local has_reported = false
  local function report()
    is_report_due = false
    if is_stopped or not pulled or (document.buf and not vim.api.nvim_buf_is_loaded(document.buf)) then
      return
    end
    local pushed = traffic.pushed(client, served.uri, document.buf)
    local is_from_before_save = (file.published_at or 0) <= traffic.of_server(client).saved_at
    if #pushed == 0 or M.are_pushes_outdated(client) then
      on_list(pulled)
    elseif is_from_before_save and M.is_working(client) then
      is_report_due = true
      vim.defer_fn(report, WORKING_POLL_MS)
      if not has_reported then
        on_list(pulled, true)
      end
    else
      on_list(M.merged(pulled, pushed))
    end
    has_reported = true
  end
  local function listener()
    if not is_report_due then
      is_report_due = true
      vim.schedule(report)
    end
  end
  file.listeners[listener] = true
  local cancel = M.pull(served, function(list)
    pulled = list
    report()
  end)
  return function()
    is_stopped = true
    file.listeners[listener] = nil
    cancel()
  end
end

--- Calls `on_list` with each list that comes from now on. A server that pushes may give several,
--- or none if it has nothing new to say.
---@param document codex.Document
---@param served codex.Served
---@param on_list codex.OnList
---@return fun() stop
function M.watch(document, served, on_list)
  if #servers.pulls(served.client) > 0 then
    return pull_and_listen(document, served, on_list)
  end
  return listen(document, served, on_list)
end

---@param document codex.Document
---@param served codex.Served
---@return lsp.Diagnostic[]? what a server that pushes has already said of the present text
function M.known(document, served)
  local file = traffic.of(served.client, served.uri)
  if #servers.pulls(served.client) > 0 or file.is_unanswered then
    return nil
  end
  return document.buf and traffic.in_editor(served.client, served.uri, document.buf) or file.published
end

return M
