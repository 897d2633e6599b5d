--- :CodexComment: pins, edits and drops the remarks that `{comments}` sends.
local counted = require("codex.base.counted")
local fs = require("codex.base.fs")
local invocation = require("codex.editor.invocation")
local log = require("codex.editor.log")
local project = require("codex.project")
local request = require("codex.host.request")
local selections = require("codex.editor.selection")
local sending = require("codex.prompt.comments.sending")
local stand_ins = require("codex.editor.stand_ins")
local store = require("codex.prompt.comments.store")
local utf8 = require("codex.base.utf8")

local M = {}

---@param range codex.PinnedRange
---@param buf integer
---@return codex.Remark[] the buffer's remarks that share a line with `range`
local function touching(range, buf)
  local file = store.file_of(buf)
  return vim.tbl_filter(function(remark)
    return remark.text ~= "" and remark.first <= range.last and remark.last >= range.first
  end, file and file.remarks or {})
end

--- The remark to edit. For one line, the shortest remark on it; for several, the remark on exactly those
--- lines.
---@param range codex.PinnedRange
---@param buf integer
---@return codex.Remark?
local function remark_at(range, buf)
  local found
  for _, remark in ipairs(touching(range, buf)) do
    local fits = range.first == range.last or (remark.first == range.first and remark.last == range.last)
    if fits and (not found or remark.last - remark.first < found.last - found.first) then
      found = remark
    end
  end
  return found
end

--- In a buffer that stands for files, such as :CodexHunks, these are lines of the real file.
---@param selection codex.SelectionOpts
---@return integer buf
---@return codex.PinnedRange? range
---@return string? err
local function lines_of(selection)
  local buf = vim.api.nvim_get_current_buf()
  local stand_in = stand_ins.current()
  local range, err = selections.capture(selection)
  if not range or not stand_in then
    return buf, range, err
  end
  local real = stand_in.lines_at(range.first, range.last)[1]
  if not real or vim.fn.filereadable(real.path) == 0 then
    return buf, nil, "A remark needs a line of a file. Move to one, or use :CodexAsk."
  end
  buf = vim.fn.bufadd(real.path)
  vim.fn.bufload(buf)
  local count = vim.api.nvim_buf_line_count(buf)
  return buf,
    { first = math.max(1, math.min(real.first, count)), last = math.max(1, math.min(real.last, count)) }
end

---@param text string? without it, the user is asked; blank text removes the remark
---@param selection codex.SelectionOpts? default: the cursor's line
---@return boolean ok, string? err
function M.run(text, selection)
  local buf, range, err = lines_of(selection or { line1 = vim.fn.line(".") })
  if not range then
    return request.refuse(err)
  elseif not fs.file_of(buf) then
    return request.refuse("A remark needs a file, and this buffer has none. Save it, or use :CodexAsk.")
  end
  local old = remark_at(range, buf)
  -- A new remark is added at once, so that it follows its lines while the user types the text. It also
  -- stays if the old remark is sent meanwhile.
  local new = store.add(buf, project.root(buf), old or range)

  ---@param answer string? nil if the user cancelled
  local function finish(answer)
    answer = answer and vim.trim(utf8.repair(answer))
    if not answer or (old and answer == old.text) then
      return store.remove(new)
    elseif old then
      store.remove(old)
    end
    if answer == "" then
      return store.remove(new)
    end
    store.set_text(new, answer)
    log.notify("info", "Send your remarks with :CodexAsk {comments}.", { once = "sending remarks" })
  end

  if text then
    finish(text)
  else
    local prompt = old and "Remark (empty removes it): " or "Remark for Codex: "
    vim.ui.input({ prompt = prompt, default = old and old.text }, finish)
  end
  return true
end

---@param selection codex.SelectionOpts? default: the whole project
---@return boolean ok, string? err
function M.drop(selection)
  local remarks = sending.of_project(project.root())
  if selection then
    local buf, range, err = lines_of(selection)
    if not range then
      return request.refuse(err)
    end
    remarks = touching(range, buf)
  end
  vim.tbl_map(store.remove, remarks)
  local none = selection and "These lines have no remarks." or "This project has no remarks."
  log.notify("info", #remarks == 0 and none or ("Dropped %s."):format(counted(#remarks, "remark")))
  return true
end

---@param call codex.Invocation
function M.command(call)
  local text = invocation.text_of(call)
  local selection = invocation.selection_of(call)
  if call.bang == 0 then
    M.run(text, selection)
  elseif text then
    request.refuse(":CodexComment! drops remarks and takes no text. To pin one, leave out the !.")
  else
    M.drop(selection)
  end
end

return M
