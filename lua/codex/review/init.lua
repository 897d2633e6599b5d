--- A review's findings, as a quickfix list and as diagnostics.
local fs = require("codex.base.fs")
local quickfix = require("codex.editor.quickfix")
local request = require("codex.host.request")

local M = {}

local TITLE = "Codex review"
local namespace = vim.api.nvim_create_namespace("codex.review")

---@type { root: string, findings: codex.Finding[], list: integer }
local last = { root = "", findings = {}, list = -1 }

---@param findings codex.Finding[]
local function set_diagnostics(findings)
  vim.diagnostic.reset(namespace)
  local by_buffer = vim.defaulttable()
  for _, finding in ipairs(findings) do
    table.insert(by_buffer[vim.fn.bufadd(finding.path)], {
      lnum = math.max(0, finding.first - 1),
      end_lnum = math.max(0, finding.last - 1),
      col = 0,
      severity = vim.diagnostic.severity[finding.severity],
      message = finding.text,
      source = "codex",
    })
  end
  for buf, diagnostics in pairs(by_buffer) do
    vim.diagnostic.set(namespace, buf, diagnostics)
  end
end

---@param root string
---@param findings codex.Finding[]
---@param entries codex.QuickfixEntry[]
function M.show(root, findings, entries)
  set_diagnostics(findings)
  quickfix.set(TITLE, entries)
  last = { root = root, findings = findings, list = vim.fn.getqflist({ id = 0 }).id }
  quickfix.show()
end

--- Updates each finding's lines from the quickfix list, which Neovim adjusts as the user edits.
local function follow_edits()
  for _, entry in ipairs(vim.fn.getqflist({ id = last.list, items = 0 }).items or {}) do
    local finding = last.findings[entry.user_data]
    if finding then
      local length = finding.last - finding.first
      finding.first = entry.lnum
      finding.last = entry.lnum + length
    end
  end
end

---@return codex.Finding?
local function under_cursor()
  local line = vim.fn.line(".")
  if vim.bo.buftype == "quickfix" then
    local entry = quickfix.is_current(TITLE) and vim.fn.getqflist()[line]
    return entry and last.findings[entry.user_data] or nil
  end
  local path = fs.real(vim.api.nvim_buf_get_name(0))
  return vim.iter(last.findings):find(function(finding)
    return fs.real(finding.path) == path and finding.first <= line and line <= finding.last
  end)
end

---@param call codex.Invocation
function M.fix(call)
  follow_edits()
  local parts = vim.tbl_map(function(finding)
    return { path = finding.path, first = finding.first, last = finding.last, text = finding.text }
  end, call.bang == 1 and last.findings or { under_cursor() })
  if #parts == 0 then
    request.refuse("There is no review finding here. Go to one, or run :CodexReview.")
    return
  end
  local lead = "Fix what the review found: "
  local pieces = { { text = lead }, { placeholder = "findings", parts = parts } }
  request.post("ask", { pieces = pieces }, { root = last.root, text = lead .. "{findings}" })
end

return M
