--- Opens a file that has no buffer on a server. It avoids Client:notify, which would fire the user's
--- LspNotify autocommands.
local traffic = require("codex.lsp.traffic")

local M = {}

local PUBLISH = "textDocument/publishDiagnostics"
--- A server may still publish for a file that was just closed.
local AFTER_CLOSE_MS = 3000

---@param client vim.lsp.Client
---@param uri string
local function close(client, uri)
  local file = traffic.of(client, uri)
  local closed_at = vim.uv.now()
  file.hidden = nil
  file.muted_until = closed_at + AFTER_CLOSE_MS
  client.rpc.notify("textDocument/didClose", { textDocument = { uri = uri } })
  -- A server that checks all files still has diagnostics for this one, and Neovim would have shown them.
  vim.defer_fn(function()
    local is_withheld = (file.published_at or 0) > closed_at
      and #file.published > 0
      and not traffic.buffer_of(uri)
    if is_withheld and not traffic.is_ours(file) and not client:is_stopped() then
      local params = { uri = uri, diagnostics = file.published }
      client.handlers[PUBLISH](nil, params, { method = PUBLISH, client_id = client.id })
    end
  end, AFTER_CLOSE_MS + 1)
end

---@param client vim.lsp.Client
---@param uri string
---@param text string
local function send_change(client, uri, text)
  client.rpc.notify("textDocument/didChange", {
    textDocument = { uri = uri, version = traffic.of(client, uri).version + 1 },
    contentChanges = { { text = text } },
  })
end

---@param client vim.lsp.Client
---@param uri string
---@param language string
---@param text string
---@return fun() release closes the file, unless it has other users
function M.open(client, uri, language, text)
  local file = traffic.of(client, uri)
  if not file.hidden then
    local version = (file.version or 0) + 1
    client.rpc.notify("textDocument/didOpen", {
      textDocument = { uri = uri, languageId = language, version = version, text = text },
    })
    file.hidden = { users = 0, text = text }
    -- Some servers check the files that import this one only after a change. Others ignore a change to the
    -- same text, so a report on either version counts.
    send_change(client, uri, text)
    file.text_version = version
    file.is_overtaken = nil
  elseif file.hidden.text ~= text then
    file.hidden.text = text
    send_change(client, uri, text)
  end
  local hidden = assert(file.hidden)
  hidden.users = hidden.users + 1
  return function()
    hidden.users = hidden.users - 1
    if hidden.users == 0 and file.hidden == hidden then
      close(client, uri)
    end
  end
end

return M
