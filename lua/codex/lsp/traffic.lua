--- Tracks which text each language server has, and which diagnostics it publishes. Diagnostics for a file
--- that only we have opened are withheld from Neovim, which would make a buffer for it.
local M = {}

local PUBLISH = "textDocument/publishDiagnostics"
local ANSWER_DUE_MS = 2000
local MAX_REPLACED = 10

--- All times are by `vim.uv.now()`.
---@class codex.FileTraffic
---@field version integer?
---@field text_version integer? the first version that had the present text
---@field opened_at number?
---@field changed_at number?
---@field is_unanswered boolean? nothing was published since the text changed
---@field is_overtaken boolean? the text changed again while an answer was due
---@field is_unchecked boolean? nothing was published since the file was opened
---@field hidden { users: integer, text: string }? set while the file is open on the server with no buffer
---@field muted_until number?
---@field published_at number?
---@field published lsp.Diagnostic[]?
---@field replaced { at: number, list: lsp.Diagnostic[]? }[] the last few lists, and when each was replaced
---@field listeners table<fun(params: lsp.PublishDiagnosticsParams), true> called before this record is updated

---@class codex.ServerTraffic
---@field files table<string, codex.FileTraffic> by path, since each server escapes a URI in its own way
---@field followed_at number when we began to track the server, which may have only just started
---@field changed_at number when one of its buffers last changed, or Codex wrote one of its files
---@field saved_at number when it was last told of a save
---@field listeners table<fun(uri: string), true> called for each file that it publishes for

---@type table<vim.lsp.Client, codex.ServerTraffic>
local by_client = setmetatable({}, { __mode = "k" })

---@param epoch_ms number
---@return number the same moment by `vim.uv.now()`
function M.on_loop_clock(epoch_ms)
  local seconds, microseconds = vim.uv.gettimeofday()
  return vim.uv.now() - (seconds * 1000 + microseconds / 1000 - epoch_ms)
end

---@param uri string
---@return integer? buf loaded or not
function M.buffer_of(uri)
  local name = vim.uri_to_fname(uri)
  if vim.fn.bufexists(name) == 1 then
    return vim.fn.bufadd(name)
  end
end

---@param client vim.lsp.Client
---@param uri string
---@param buf integer? that of `uri`, if it is known
---@return lsp.Diagnostic[] what Neovim has from the server, pushed or pulled
function M.in_editor(client, uri, buf)
  buf = buf or M.buffer_of(uri)
  local found = {}
  local part = (".lsp.%s.%d."):format(client.name, client.id)
  for id, namespace in pairs(buf and vim.diagnostic.get_namespaces() or {}) do
    if (namespace.name .. "."):find(part, 1, true) then
      vim.list_extend(found, vim.lsp.diagnostic.from(vim.diagnostic.get(buf, { namespace = id })))
    end
  end
  return found
end

--- For an open file this is Neovim's list, which has been through the user's own filters.
---@param client vim.lsp.Client
---@param uri string
---@param buf integer? if the user has the file open
---@return lsp.Diagnostic[] the last list that the server pushed
function M.pushed(client, uri, buf)
  local published = M.of(client, uri).published
  if published and not buf then
    return published
  end
  buf = buf or M.buffer_of(uri)
  local namespace = vim.lsp.diagnostic.get_namespace(client.id)
  return buf and vim.lsp.diagnostic.from(vim.diagnostic.get(buf, { namespace = namespace })) or {}
end

---@param file codex.FileTraffic
---@return boolean whether only we have the file open on the server, or just had
function M.is_ours(file)
  return file.hidden ~= nil or vim.uv.now() < (file.muted_until or 0)
end

---@param file codex.FileTraffic
---@param version integer
local function note_text(file, version)
  local now = vim.uv.now()
  file.is_overtaken = file.is_unanswered and now - file.changed_at < ANSWER_DUE_MS
  file.version = version
  file.text_version = version
  file.changed_at = now
  file.is_unanswered = true
end

---@param client vim.lsp.Client
local function follow_notifications(client)
  local notify = client.rpc.notify
  client.rpc.notify = function(method, params)
    local server = by_client[client]
    if method == "textDocument/didOpen" then
      local file = M.of(client, params.textDocument.uri)
      -- The user is opening a file that we have opened on the server. A server allows a file to be open
      -- only once, so ours is closed first.
      if file.hidden then
        notify("textDocument/didClose", { textDocument = { uri = params.textDocument.uri } })
      end
      file.hidden = nil
      file.muted_until = nil
      file.is_unanswered = nil
      file.is_unchecked = true
      file.opened_at = vim.uv.now()
      note_text(file, params.textDocument.version)
    elseif method == "textDocument/didChange" then
      local file = M.of(client, params.textDocument.uri)
      note_text(file, params.textDocument.version)
      if not file.hidden then
        server.changed_at = vim.uv.now()
      end
    elseif method == "textDocument/didClose" then
      M.of(client, params.textDocument.uri).text_version = nil
    elseif method == "textDocument/didSave" then
      server.saved_at = vim.uv.now()
    end
    return notify(method, params)
  end
end

---@param file codex.FileTraffic
---@param last lsp.Diagnostic[] the list that is being replaced
local function note_replaced(file, last)
  local entry = { at = vim.uv.now() }
  if not file.is_unchecked then
    entry.list = last
  end
  table.insert(file.replaced, entry)
  if #file.replaced > MAX_REPLACED then
    -- The oldest entry now stands for all earlier lists, so what it held is no longer known.
    table.remove(file.replaced, 1)
    file.replaced[1].list = nil
  end
end

---@param client vim.lsp.Client
local function follow_publishing(client)
  local own = client.handlers[PUBLISH]
  -- The handlers are copied, since all clients of one config share that table.
  client.handlers = vim.tbl_extend("force", client.handlers, {
    [PUBLISH] = function(err, params, ...)
      local file = M.of(client, params.uri)
      local last = M.pushed(client, params.uri)
      -- If Neovim already shows diagnostics for the file, as from a server that checks all files, it must get
      -- the update that clears them.
      if not M.is_ours(file) or #M.in_editor(client, params.uri) > 0 then
        (own or vim.lsp.handlers[PUBLISH])(err, params, ...)
      end
      if type(params.version) == "number" and params.version < (file.text_version or 0) then
        return
      end
      for _, listener in ipairs(vim.tbl_keys(file.listeners)) do
        listener(params)
      end
      note_replaced(file, last)
      file.published = params.diagnostics
      file.published_at = vim.uv.now()
      file.is_unanswered = nil
      file.is_overtaken = nil
      file.is_unchecked = nil
      for _, listener in ipairs(vim.tbl_keys(by_client[client].listeners)) do
        listener(params.uri)
      end
    end,
  })
end

--- The first call for a server starts tracking that server.
---@param client vim.lsp.Client
---@return codex.ServerTraffic
function M.of_server(client)
  if not by_client[client] then
    by_client[client] =
      { files = {}, followed_at = vim.uv.now(), changed_at = 0, saved_at = 0, listeners = {} }
    follow_notifications(client)
    follow_publishing(client)
  end
  return by_client[client]
end

---@param client vim.lsp.Client
---@param uri string
---@return codex.FileTraffic
function M.of(client, uri)
  local files = M.of_server(client).files
  local name = vim.uri_to_fname(uri)
  files[name] = files[name] or { listeners = {}, replaced = {} }
  return files[name]
end

return M
