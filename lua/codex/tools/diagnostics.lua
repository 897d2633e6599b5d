--- The diagnostics tool. For a file it asks the language servers; for a folder it lists what Neovim already
--- has.
local diagnostics = require("codex.lsp.diagnostics")
local fs = require("codex.base.fs")
local jobs = require("codex.tools.job")
local places = require("codex.tools.places")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

local SEVERITIES = { "error", "warning", "info", "hint" }
--- After an empty list, wait this long for another: a server that pushes may clear a file's list before it
--- has checked the file.
local EMPTY_MS = 1000
--- For an open file, give up after this long: a server that pushes may say nothing when an edit changes no
--- diagnostic.
local OPEN_MS = 3000

---@param found codex.tools.Found
---@param diagnostic vim.Diagnostic|lsp.Diagnostic
---@return codex.tools.Found
local function labelled(found, diagnostic)
  local code = diagnostic.code ~= vim.NIL and diagnostic.code
  found.rank = SEVERITIES[diagnostic.severity] and diagnostic.severity or 1
  found.label = ("%s: %s%s"):format(
    SEVERITIES[found.rank],
    diagnostic.message,
    code and (" [%s]"):format(code) or ""
  )
  return found
end

---@param buf integer
---@param held vim.Diagnostic[]
---@return codex.tools.Found[]
local function found_in(buf, held)
  local file = vim.api.nvim_buf_get_name(buf)
  return vim.tbl_map(function(each)
    return labelled({ file = file, line = each.lnum + 1, offset = each.col, encoding = "utf-8" }, each)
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
  local lists = {}
  local due = {}
  function job.so_far()
    local found = vim.list_slice(linted)
    for _, served in ipairs(document.servers) do
      for _, each in ipairs(lists[served] or traffic.in_editor(served.client, served.uri, document.buf)) do
        table.insert(found, labelled(places.from_server(served.client, document.path, each.range), each))
      end
    end
    return worst_first(root, found)
  end
  local function settle(served)
    due[served] = nil
    return next(due) == nil and job.finish(job.so_far())
  end
  for _, served in ipairs(document.servers) do
    lists[served] = diagnostics.known(document, served)
    if not lists[served] then
      due[served] = true
    end
  end
  for _, served in ipairs(vim.tbl_keys(due)) do
    local pushes = #servers.pulls(served.client) == 0
    local function on_list(list)
      lists[served] = list
      if pushes and #list == 0 then
        return jobs.after(job, EMPTY_MS, function()
          settle(served)
        end)
      end
      settle(served)
    end
    job.hold(diagnostics.watch(document, served, jobs.guarded(job, on_list)))
    if pushes and document.buf then
      jobs.give_up_after(job, OPEN_MS)
    end
  end
  return next(due) == nil and job.finish(job.so_far())
end

---@param job codex.tools.Job
function M.run(job)
  return (job.query.path and of_file or of_folder)(job)
end

return M
