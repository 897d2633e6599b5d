--- What one server says of a file as it is now, and whether that is its last word.
local diagnostics = require("codex.lsp.diagnostics")
local documents = require("codex.lsp.documents")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

--- After an empty list, wait this long for another: a server that pushes may clear a file's list before it
--- has checked the file.
local EMPTY_MS = 1000
--- A server that pushes may say nothing of a file that is clean, or whose list stays the same. It gets this
--- long after a change.
local SILENCE_MS = 4000

---@class codex.tools.Verdict
---@field document codex.Document
---@field served codex.Served
---@field list lsp.Diagnostic[]? nothing while the server has not spoken since the last change
---@field listed_at number?
---@field is_partial boolean?
---@field responded_at number? when it answered a request about the file, and so had loaded the project

--- Starts to find out.
---@param job codex.tools.Job
---@param document codex.Document
---@param served codex.Served
---@param on_news fun()
---@return codex.tools.Verdict
function M.follow(job, document, served, on_news)
  local client = served.client
  local file = traffic.of(client, served.uri)
  local verdict = { document = document, served = served }
  local known = diagnostics.known(document, served)
  -- A list from before we began to listen has no time.
  local listed_at = file.published_at or 0
  if known and listed_at >= traffic.of_server(client).changed_at and (file.published or #known > 0) then
    verdict.list = known
    verdict.listed_at = listed_at
  end
  job.hold(diagnostics.watch(document, served, function(list, is_partial)
    verdict.list = list
    verdict.listed_at = vim.uv.now()
    verdict.is_partial = is_partial
    on_news()
  end))
  local is_known = #servers.pulls(client) > 0 or (verdict.list and listed_at + SILENCE_MS < vim.uv.now())
  if is_known or not client:supports_method("textDocument/hover") then
    verdict.responded_at = 0
  else
    local params = { textDocument = { uri = served.uri }, position = { line = 0, character = 0 } }
    job.hold(documents.request(client, "textDocument/hover", params, function()
      verdict.responded_at = vim.uv.now()
    end))
  end
  return verdict
end

---@param verdict codex.tools.Verdict
---@return boolean
function M.is_final(verdict)
  local client = verdict.served.client
  local now = vim.uv.now()
  if verdict.is_partial then
    return false
  elseif #servers.pulls(client) > 0 then
    return verdict.list ~= nil and not diagnostics.is_working(client)
  elseif verdict.list and #verdict.list > 0 then
    return true
  elseif not verdict.responded_at or now < verdict.responded_at + EMPTY_MS then
    return false
  elseif verdict.list then
    return now >= verdict.listed_at + EMPTY_MS
  end
  local file = traffic.of(client, verdict.served.uri)
  local changed_at = math.max(file.changed_at or 0, traffic.of_server(client).changed_at)
  return now >= changed_at + SILENCE_MS and not servers.is_busy(client)
end

---@param verdict codex.tools.Verdict
---@return lsp.Diagnostic[] current
---@return lsp.Diagnostic[] outdated those from before the last change
function M.lists_of(verdict)
  local client = verdict.served.client
  local uri = verdict.served.uri
  local buf = verdict.document.buf
  if buf and not vim.api.nvim_buf_is_loaded(buf) then
    buf = nil
  end
  local pushed = traffic.pushed(client, uri, buf)
  -- If only other files have changed, a server that stays silent lets its list for this one stand.
  local is_standing = #servers.pulls(client) == 0 and not traffic.of(client, uri).is_unanswered
  if not verdict.list and is_standing and M.is_final(verdict) then
    return pushed, {}
  elseif not verdict.list then
    return {}, diagnostics.merged(traffic.in_editor(client, uri, buf), pushed)
  elseif verdict.is_partial or diagnostics.are_pushes_outdated(client) then
    return verdict.list, diagnostics.without(pushed, verdict.list)
  end
  return verdict.list, {}
end

return M
