--- Whether a server is still loading the project. Until then, having no errors means nothing.
local documents = require("codex.lsp.documents")
local traffic = require("codex.lsp.traffic")

local M = {}

--- A server that takes longer than this over a hover was still loading.
local SLOW_MS = 700
--- How long after loading a server may take to publish its first diagnostics.
local FIRST_CHECK_MS = 3000

---@type table<vim.lsp.Client, { asked_at: number, answered_at: number? }>
local probes = setmetatable({}, { __mode = "k" })

--- Times one hover request for each server.
---@param served codex.Served
function M.probe(served)
  if not probes[served.client] and served.client.server_capabilities.hoverProvider then
    local probe = { asked_at = vim.uv.now() }
    probes[served.client] = probe
    local params = { textDocument = { uri = served.uri }, position = { line = 0, character = 0 } }
    documents.request(served.client, "textDocument/hover", params, function()
      probe.answered_at = vim.uv.now()
    end)
  end
end

---@param client vim.lsp.Client
---@param time number? by `vim.uv.now()`, and now by default
---@return boolean was_slow
---@return boolean is_loading at that time
function M.state_of(client, time)
  local probe = probes[client]
  local now = vim.uv.now()
  local answered_at = probe and probe.answered_at or now
  local was_slow = probe ~= nil and answered_at - probe.asked_at > SLOW_MS
  return was_slow, was_slow and (time or now) - answered_at < FIRST_CHECK_MS
end

--- A server that has just started publishes for the open files first, and for the rest of the project later.
---@param client vim.lsp.Client
---@param time number by `vim.uv.now()`
---@return boolean
function M.may_be_new(client, time)
  return time - traffic.of_server(client).followed_at < FIRST_CHECK_MS
end

return M
