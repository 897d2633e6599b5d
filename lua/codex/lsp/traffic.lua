--- Tracks which text each language server has, and which diagnostics it publishes. Diagnostics for a file
--- that only we have opened are withheld from Neovim, which would make a buffer for it.
local M = {}

local PUBLISH = "textDocument/publishDiagnostics"
--- A server may still publish for a file that was just closed.
local AFTER_CLOSE_MS = 3000

---@class codex.FileTraffic
---@field version integer?
---@field changed_at number? by `vim.uv.now()`
---@field is_unanswered boolean? nothing was published since the text changed
---@field is_overtaken boolean? the text changed again while an answer was due
---@field is_unchecked boolean? nothing was published since the file was opened
---@field hidden { users: integer, text: string }? set while the file is open on the server with no buffer
---@field muted_until number?
---@field published_at number?
---@field published lsp.Diagnostic[]?
---@field listeners table<fun(params: lsp.PublishDiagnosticsParams), true>

---@type table<vim.lsp.Client, table<string, codex.FileTraffic>>
local by_client = setmetatable({}, { __mode = "k" })

local ANSWER_DUE_MS = 2000

---@param file codex.FileTraffic
---@param version integer
local function note_text(file, version)
  local now = vim.uv.now()
  file.is_overtaken = file.is_unanswered and now - file.changed_at < ANSWER_DUE_MS
  file.version = version
  file.changed_at = now
  file.is_unanswered = true
end

---@param client vim.lsp.Client
local function follow(client)
  local notify = client.rpc.notify
  client.rpc.notify = function(method, params)
    if method == "textDocument/didOpen" or method == "textDocument/didChange" then
      local uri = params.textDocument.uri
      local file = M.of(client, uri)
      if method == "textDocument/didOpen" then
        -- The user is opening a file that we have opened on the server. A server allows a file to be open
        -- only once, so ours is closed first.
        if file.hidden then
          notify("textDocument/didClose", { textDocument = { uri = uri } })
        end
        file.hidden = nil
        file.muted_until = nil
        file.is_unanswered = nil
        file.is_unchecked = true
      end
      note_text(file, params.textDocument.version)
    end
    return notify(method, params)
  end

  local own = client.handlers[PUBLISH]
  -- The handlers are copied, since all clients of one config share that table.
  client.handlers = vim.tbl_extend("force", client.handlers, {
    [PUBLISH] = function(err, params, ...)
      local file = by_client[client][vim.uri_to_fname(params.uri)]
      local is_ours = file and (file.hidden or vim.uv.now() < (file.muted_until or 0))
      -- If Neovim already shows diagnostics for the file, as from a server that checks all files, it must get
      -- the update that clears them.
      if not is_ours or #M.in_editor(client, params.uri) > 0 then
        (own or vim.lsp.handlers[PUBLISH])(err, params, ...)
      end
      if file and (type(params.version) ~= "number" or params.version >= (file.version or 0)) then
        for _, listener in ipairs(vim.tbl_keys(file.listeners)) do
          listener(params)
        end
        file.published = params.diagnostics
        file.published_at = vim.uv.now()
        file.is_unanswered = nil
        file.is_overtaken = nil
        file.is_unchecked = nil
      end
    end,
  })
end

--- The record of one file on one server. The first call for a server starts tracking that server.
---@param client vim.lsp.Client
---@param uri string
---@return codex.FileTraffic
function M.of(client, uri)
  if not by_client[client] then
    by_client[client] = {}
    follow(client)
  end
  -- Files are keyed by path, since each server escapes a URI in its own way.
  local files = by_client[client]
  local name = vim.uri_to_fname(uri)
  files[name] = files[name] or { listeners = {} }
  return files[name]
end

---@param client vim.lsp.Client
---@return number time when it last got new text for any file
function M.changed_at(client)
  return vim.iter(by_client[client] or {}):fold(0, function(latest, _, file)
    return math.max(latest, file.changed_at or 0)
  end)
end

---@param client vim.lsp.Client
---@param uri string
---@param buf integer? that of `uri`, if it is known
---@return lsp.Diagnostic[] what Neovim has from the server, pushed or pulled
function M.in_editor(client, uri, buf)
  local name = vim.uri_to_fname(uri)
  buf = buf or vim.fn.bufexists(name) == 1 and vim.fn.bufadd(name) or nil
  local found = {}
  local part = (".lsp.%s.%d."):format(client.name, client.id)
  for id, namespace in pairs(buf and vim.diagnostic.get_namespaces() or {}) do
    if (namespace.name .. "."):find(part, 1, true) then
      vim.list_extend(found, vim.lsp.diagnostic.from(vim.diagnostic.get(buf, { namespace = id })))
    end
  end
  return found
end

--- Opens a file that has no buffer on the server. It avoids Client:notify, which would fire the user's
--- LspNotify autocommands.
---@param client vim.lsp.Client
---@param uri string
---@param language string
---@param text string
---@return fun() close
function M.open_hidden(client, uri, language, text)
  local file = M.of(client, uri)
  local hidden = file.hidden
  local version = (file.version or 0) + 1
  if not hidden then
    client.rpc.notify("textDocument/didOpen", {
      textDocument = { uri = uri, languageId = language, version = version, text = text },
    })
    hidden = { users = 0 }
    file.published = nil
  end
  -- A change is sent even right after opening, since only a change makes Pyright check the files that import
  -- this one.
  if hidden.text ~= text then
    client.rpc.notify("textDocument/didChange", {
      textDocument = { uri = uri, version = version + 1 },
      contentChanges = { { text = text } },
    })
    file.is_overtaken = file.is_overtaken and hidden.text ~= nil
  end
  file.hidden = hidden
  hidden.text = text
  hidden.users = hidden.users + 1
  return function()
    hidden.users = hidden.users - 1
    if hidden.users == 0 and file.hidden == hidden then
      file.hidden = nil
      file.muted_until = vim.uv.now() + AFTER_CLOSE_MS
      client.rpc.notify("textDocument/didClose", { textDocument = { uri = uri } })
    end
  end
end

return M
