--- The diagnostics tool. For a file it asks the language servers; for a folder it lists what Neovim already
--- has.
local diagnostics = require("codex.lsp.diagnostics")
local fs = require("codex.base.fs")
local in_slices = require("codex.lsp.in_slices")
local jobs = require("codex.tools.job")
local places = require("codex.tools.places")
local servers = require("codex.lsp.servers")
local verdicts = require("codex.tools.verdict")

local M = {}

local SEVERITIES = { "error", "warning", "info", "hint" }
local POLL_MS = 100

---@param found codex.tools.Found
---@param diagnostic vim.Diagnostic|lsp.Diagnostic
---@param is_outdated boolean?
---@return codex.tools.Found
local function labelled(found, diagnostic, is_outdated)
  local code = diagnostic.code ~= vim.NIL and diagnostic.code
  found.rank = SEVERITIES[diagnostic.severity] and diagnostic.severity or 1
  found.label = ("%s%s: %s%s"):format(
    SEVERITIES[found.rank],
    is_outdated and " (from before the last change, so perhaps mended)" or "",
    diagnostic.message,
    code and (" [%s]"):format(code) or ""
  )
  return found
end

---@param client vim.lsp.Client
---@return codex.ToolServer
local function described(client)
  return { name = client.name, hears_saves = servers.save_options(client) ~= nil }
end

---@param diagnostic vim.Diagnostic
---@return boolean
local function is_outdated_push(diagnostic)
  for _, client in ipairs(servers.running()) do
    if diagnostic.namespace == vim.lsp.diagnostic.get_namespace(client.id) then
      return diagnostics.are_pushes_outdated(client)
    end
  end
  return false
end

---@param buf integer
---@param held vim.Diagnostic[]
---@return codex.tools.Found[]
local function found_in(buf, held)
  local file = vim.api.nvim_buf_get_name(buf)
  return vim.tbl_map(function(each)
    return labelled(
      { file = file, line = each.lnum + 1, offset = each.col, encoding = "utf-8" },
      each,
      is_outdated_push(each)
    )
  end, held)
end

---@param root string
---@param found codex.tools.Found[]
---@return codex.ToolFindings
local function worst_first(root, found)
  table.sort(found, function(a, b)
    if a.rank ~= b.rank then
      return a.rank < b.rank
    elseif a.file ~= b.file then
      return a.file < b.file
    end
    return a.line < b.line or a.line == b.line and a.offset < b.offset
  end)
  return { places = places.list(root, found) }
end

---@param job codex.tools.Job
local function of_folder(job)
  local root = job.query.root
  local counts = {}
  local buffers = {}
  for _, buf in ipairs(vim.api.nvim_list_bufs()) do
    counts[buf] = vim.diagnostic.count(buf)
    local file = next(counts[buf]) and fs.file_of(buf)
    if file and fs.contains(job.query.folder, fs.real(file)) then
      table.insert(buffers, buf)
    end
  end
  if #buffers == 0 and #servers.of_project(root) == 0 then
    return job.finish({ problem = "no_server" })
  end
  -- Diagnostics beyond the limit are only counted, since a project can have thousands.
  local found = {}
  local unread = 0
  for severity in ipairs(SEVERITIES) do
    for _, buf in ipairs(buffers) do
      local count = counts[buf][severity] or 0
      local held = count > 0 and #found < places.MAX and vim.diagnostic.get(buf, { severity = severity })
        or {}
      held = vim.list_slice(held, 1, places.MAX)
      vim.list_extend(found, found_in(buf, held))
      unread = unread + count - #held
    end
  end
  local findings = worst_first(root, found)
  findings.places.total = findings.places.total + unread
  findings.servers = vim.tbl_map(described, servers.of_project(root))
  job.finish(findings)
end

---@param diagnostic vim.Diagnostic
---@return boolean
local function is_from_linter(diagnostic)
  return not (type(diagnostic.user_data) == "table" and diagnostic.user_data.lsp)
end

---@param job codex.tools.Job
local function of_file(job)
  local root = job.query.root
  local buf = places.buffer_of(job.query.path)
  local linted = buf and found_in(buf, vim.tbl_filter(is_from_linter, vim.diagnostic.get(buf))) or {}
  local document, why_not = jobs.open(job)
  if not document then
    return job.finish(
      #linted > 0 and worst_first(root, linted) or { problem = "no_server", detail = why_not }
    )
  end
  local followed = {}
  function job.so_far()
    local found = vim.list_slice(linted)
    local asked = {}
    for _, verdict in ipairs(followed) do
      local client = verdict.served.client
      local current, outdated = verdicts.lists_of(verdict)
      for _, each in ipairs(current) do
        table.insert(found, labelled(places.from_server(client, document.path, each.range), each))
      end
      for _, each in ipairs(outdated) do
        table.insert(found, labelled(places.from_server(client, document.path, each.range), each, true))
      end
      local server = described(client)
      server.is_silent = verdict.list == nil
      table.insert(asked, server)
    end
    local findings = worst_first(root, found)
    findings.servers = asked
    return findings
  end
  local function finish_if_final()
    if #followed == #document.servers and vim.iter(followed):all(verdicts.is_final) then
      job.finish(job.so_far())
    end
  end
  for _, served in ipairs(document.servers) do
    table.insert(followed, verdicts.follow(job, document, served, jobs.guarded(job, finish_if_final)))
  end
  jobs.every(job, POLL_MS, finish_if_final)
  finish_if_final()
end

--- Waits until the servers have been told of Codex's last writes.
---@param job codex.tools.Job
function M.run(job)
  local list = jobs.guarded(job, job.query.path and of_file or of_folder)
  in_slices.run(function()
    list(job)
  end)
end

return M
