--- A document's diagnostics for the text that it has now, whether its servers push them or are asked.
local documents = require("codex.lsp.documents")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

--- A list of diagnostics with no version may be about the previous text. If it is, the server sends another
--- within this time.
local DOUBT_MS = 1500
local RETRY_MS = 50
local RETRIES = 5

--- `is_partial` is true if a fuller list will follow.
---@alias codex.OnList fun(list: lsp.Diagnostic[], is_partial: boolean?)

---@param diagnostic lsp.Diagnostic
---@return string
local function identity_of(diagnostic)
  local start = diagnostic.range.start
  return ("%s:%s:%s"):format(start.line, start.character, diagnostic.message)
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
    local old = {}
    for _, each in ipairs(repeated) do
      old[identity_of(each)] = true
    end
    local all = list()
    local news = vim.tbl_filter(function(each)
      return not old[identity_of(each)]
    end, all)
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

--- Calls `on_list` with each list that comes from now on. A server that pushes may give several,
--- or none if it has nothing new to say.
---@param document codex.Document
---@param served codex.Served
---@param on_list codex.OnList
---@return fun() stop
function M.watch(document, served, on_list)
  if #servers.pulls(served.client) > 0 then
    return M.pull(served, on_list)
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
