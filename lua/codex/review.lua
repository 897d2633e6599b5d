--- A review's findings, as a quickfix list and as diagnostics.
local log = require("codex.log")
local quickfix = require("codex.quickfix")

local M = {}

local TITLE = "Codex review"
local namespace = vim.api.nvim_create_namespace("codex.review")

---@class codex.Finding
---@field title string
---@field body string
---@field path string
---@field first integer
---@field last integer
---@field priority integer?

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
      severity = vim.diagnostic.severity[(finding.priority or 2) <= 1 and "ERROR" or "WARN"],
      message = vim.trim(finding.title .. "\n" .. finding.body),
      source = "codex",
    })
  end
  for buf, diagnostics in pairs(by_buffer) do
    vim.diagnostic.set(namespace, buf, diagnostics)
  end
end

---@param root string
---@param review { summary: string, findings: codex.Finding[] }
function M.show(root, review)
  set_diagnostics(review.findings)
  local items = {}
  for index, finding in ipairs(review.findings) do
    items[index] = { filename = finding.path, lnum = finding.first, text = finding.title, user_data = index }
  end
  if #items > 0 then
    log.notify("info", ("The review has %d finding(s). :CodexFix sends one back."):format(#items))
  else
    -- With no line to point at, the list holds the reviewer's own words.
    for line in vim.gsplit(review.summary, "\n") do
      items[#items + 1] = { text = line }
    end
    log.notify("info", "The review has no findings on any line. Its text is in the quickfix list.")
  end
  quickfix.set(TITLE, items)
  last = { root = root, findings = review.findings, list = vim.fn.getqflist({ id = 0 }).id }
  quickfix.show()
end

--- The quickfix list follows edits, so it knows where each finding is now.
local function follow_edits()
  for _, entry in ipairs(vim.fn.getqflist({ id = last.list, items = 0 }).items or {}) do
    local finding = last.findings[entry.user_data]
    if finding then
      finding.first, finding.last = entry.lnum, entry.lnum + finding.last - finding.first
    end
  end
end

---@return codex.Finding?
local function under_cursor()
  local line, project = vim.fn.line("."), require("codex.project")
  if vim.bo.buftype == "quickfix" then
    local entry = quickfix.is_current(TITLE) and vim.fn.getqflist()[line]
    return entry and last.findings[entry.user_data] or nil
  end
  local path = project.real(vim.api.nvim_buf_get_name(0))
  return vim.iter(last.findings):find(function(finding)
    return project.real(finding.path) == path and finding.first <= line and line <= finding.last
  end)
end

---@param call codex.Invocation
function M.fix(call)
  local request = require("codex.request")
  follow_edits()
  local parts = vim.tbl_map(function(finding)
    local text = vim.trim(finding.title .. "\n" .. finding.body)
    return { path = finding.path, first = finding.first, last = finding.last, text = text }
  end, call.bang == 1 and last.findings or { under_cursor() })
  if #parts == 0 then
    request.refuse("There is no review finding here. Go to one, or run :CodexReview.")
    return
  end
  local template = "Fix what the review found: {findings}"
  request.post(
    "ask",
    { template = template, values = { findings = parts } },
    { root = last.root, text = template }
  )
end

return M
