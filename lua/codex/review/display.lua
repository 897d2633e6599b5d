--- Shows the open findings as diagnostics and as a quickfix list.
local findings = require("codex.review.findings")
local quickfix = require("codex.editor.quickfix")

local M = {}

local TITLE = "Codex review"
local namespace = vim.api.nvim_create_namespace("codex.review")

--- The id of the review's quickfix list.
local list = -1

---@param file codex.ReviewedFile
function M.set_diagnostics(file)
  local diagnostics = {}
  for _, finding in ipairs(file.findings) do
    if finding.seen and not finding.is_away then
      table.insert(diagnostics, {
        lnum = finding.seen.first - 1,
        end_lnum = finding.seen.last - 1,
        col = 0,
        severity = vim.diagnostic.severity[finding.found.severity],
        message = finding.found.text,
        source = "codex",
      })
    end
  end
  vim.diagnostic.set(namespace, file.buf, diagnostics)
end

function M.clear_diagnostics()
  vim.diagnostic.reset(namespace)
end

---@param entries codex.QuickfixEntry[]
function M.start_list(entries)
  quickfix.set(TITLE, entries)
  list = vim.fn.getqflist({ id = 0 }).id
end

---@param items vim.quickfix.entry[]
---@return integer[][]
local function places_of(items)
  return vim.tbl_map(function(item)
    return { item.user_data, item.bufnr, item.lnum }
  end, items)
end

--- Brings the review's list up to date, also when another list is the current one.
function M.update_list()
  local shown = vim.fn.getqflist({ id = list, items = 0, idx = 0, title = 0 })
  if shown.title ~= TITLE then
    return
  end
  local current = shown.items[shown.idx]
  local items = {}
  -- If the current entry goes, the one before it becomes current, so that :cnext skips none.
  local index = 1
  for _, finding in ipairs(findings.open()) do
    local first = findings.lines_of(finding)
    table.insert(
      items,
      { bufnr = finding.file.buf, lnum = first, text = finding.found.title, user_data = finding.id }
    )
    if current and finding.id <= (tonumber(current.user_data) or 0) then
      index = #items
    end
  end
  if not vim.deep_equal(places_of(items), places_of(shown.items)) then
    local view = vim.fn.winsaveview()
    vim.fn.setqflist({}, "r", { id = list, title = TITLE, items = items, idx = index })
    vim.fn.winrestview(view)
  end
end

---@return integer? id of the finding on the cursor's line of the quickfix window
function M.id_in_list()
  local is_location_list = vim.fn.win_gettype() == "loclist"
  local entry = not is_location_list and quickfix.is_current(TITLE) and vim.fn.getqflist()[vim.fn.line(".")]
  return entry and entry.user_data or nil
end

return M
