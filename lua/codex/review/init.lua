--- A review's findings: showing them, :CodexFix and :CodexDismiss.
local display = require("codex.review.display")
local followed = require("codex.review.findings")
local log = require("codex.editor.log")
local quickfix = require("codex.editor.quickfix")
local reload = require("codex.reload")
local request = require("codex.host.request")

local M = {}

local api = vim.api

--- Following a file compares all of it, so that waits for a pause in a run of edits.
local PAUSE_MS = 50
--- After these, a buffer or a closed file may have other text.
local EVENTS = {
  "TextChanged",
  "InsertLeave",
  "BufEnter",
  "BufReadPost",
  "BufUnload",
  "BufFilePost",
  "FileChangedShellPost",
  "FocusGained",
  "ShellCmdPost",
  "TermLeave",
}
local NONE_HERE = "There is no review finding here. Go to one, or run :CodexReview."

local timer = assert(vim.uv.new_timer())
--- The workspace of the review whose findings are followed.
---@type string?
local reviewed_root

local function update()
  if not reviewed_root then
    return
  end
  for _, file in ipairs(followed.follow()) do
    display.set_diagnostics(file)
  end
  display.update_list()
end

local function update_soon()
  timer:start(PAUSE_MS, 0, vim.schedule_wrap(update))
end

---@param root string
---@param found codex.Finding[]
local function follow(root, found)
  followed.replace(found)
  display.clear_diagnostics()
  reviewed_root = nil
  local group = api.nvim_create_augroup("codex.review", {})
  if found[1] then
    reviewed_root = root
    api.nvim_create_autocmd(EVENTS, { group = group, callback = update_soon })
    local pattern = { "CodexFilesChanged", "CodexTurnEnd" }
    api.nvim_create_autocmd("User", { group = group, pattern = pattern, callback = update_soon })
  end
end

---@param root string
---@param findings codex.Finding[]
---@param entries codex.QuickfixEntry[]
function M.show(root, findings, entries)
  follow(root, findings)
  display.start_list(entries)
  update()
  quickfix.show()
end

--- Of the findings on the cursor's line in code, the one with the fewest lines, since the others have more
--- lines to be chosen on.
---@return codex.FollowedFinding?
local function in_code()
  local line = vim.fn.line(".")
  local chosen
  local fewest = math.huge
  for _, finding in ipairs(followed.open()) do
    local first, last = followed.lines_of(finding)
    if
      finding.file.buf == api.nvim_get_current_buf()
      and first <= line
      and line <= last
      and last - first < fewest
    then
      chosen = finding
      fewest = last - first
    end
  end
  return chosen
end

---@return codex.FollowedFinding?
local function under_cursor()
  if vim.bo.buftype ~= "quickfix" then
    update()
    return in_code()
  end
  -- The entry is read first, since an update may move another one under the cursor.
  local id = display.id_in_list()
  update()
  return vim.iter(followed.open()):find(function(finding)
    return finding.id == id
  end)
end

---@return codex.FollowedFinding[]
local function all_open()
  if reviewed_root then
    -- A hidden buffer may still have the text of another branch.
    reload.refresh(reviewed_root, {})
  end
  update()
  return followed.open()
end

---@param call codex.Invocation
function M.fix(call)
  local chosen = call.bang == 1 and all_open() or { under_cursor() }
  if #chosen == 0 then
    request.refuse(call.bang == 1 and "No review finding is open. Run :CodexReview." or NONE_HERE)
    return
  end
  local parts = vim.tbl_map(function(finding)
    local first, last = followed.lines_of(finding)
    return { path = finding.file.path, first = first, last = last, text = finding.found.text }
  end, chosen)
  local lead = "Fix what the review found: "
  local pieces = { { text = lead }, { placeholder = "findings", parts = parts } }
  if request.post("ask", { pieces = pieces }, { root = reviewed_root, text = lead .. "{findings}" }) then
    vim.iter(chosen):each(followed.await_fix)
  end
end

local function dismiss_all()
  if not reviewed_root then
    log.notify("info", "There are no review findings.")
    return
  end
  follow(reviewed_root, {})
  display.update_list()
  log.notify("info", "Dismissed all findings.")
end

---@param call codex.Invocation
function M.dismiss(call)
  if call.bang == 1 then
    dismiss_all()
    return
  end
  local finding = under_cursor()
  if not finding then
    request.refuse("There is no review finding here. Go to one, or add ! for all.")
    return
  end
  followed.dismiss(finding)
  display.set_diagnostics(finding.file)
  display.update_list()
  log.notify("info", ("Dismissed the finding. %d left."):format(#followed.open()))
end

return M
