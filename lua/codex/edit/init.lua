--- :CodexEdit: has Codex rewrite some lines in place.
local Range = require("codex.edit.range")
local Tracker = require("codex.hunks.tracker")
local ask = require("codex.prompt.ask")
local counted = require("codex.base.counted")
local dot = require("codex.edit.dot")
local excerpt = require("codex.edit.excerpt")
local invocation = require("codex.editor.invocation")
local jobs = require("codex.edit.jobs")
local limits = require("codex.generated.limits")
local log = require("codex.editor.log")
local operator = require("codex.prompt.operator")
local pending = require("codex.host.pending")
local project = require("codex.project")
local request = require("codex.host.request")
local results = require("codex.edit.results")
local selections = require("codex.editor.selection")
local utf8 = require("codex.base.utf8")

local M = {}

local NOT_MODIFIABLE =
  "Codex cannot edit this buffer, which is not 'modifiable'. Use :CodexAsk to ask about it."

---@class codex.EditOpts
---@field line1 integer? default: the Visual selection, else the pending result or the line under the cursor
---@field line2 integer?
---@field on_done codex.Callback?

--- Reads the lines to edit as they are now. They may have moved or changed since the user chose them.
---@param place codex.EditRange
---@param selected string? the part of its lines that was selected
---@return codex.Source? source
---@return string? err
local function source_at(place, selected)
  local is_untouched = place:find() ~= nil
  local first, last = place:span()
  if not first then
    return nil, "The lines to edit are gone. Choose others."
  elseif not vim.bo[place.buf].modifiable then
    return nil, NOT_MODIFIABLE
  end
  local text = table.concat(vim.api.nvim_buf_get_lines(place.buf, first - 1, last, true), "\n")
  if #text > limits.message_chars then
    return nil, ("Codex takes at most %d characters. Edit fewer lines."):format(limits.message_chars)
  end
  local selection = { first = first, last = last, text = is_untouched and selected or utf8.repair(text) }
  local is_here = vim.api.nvim_get_current_buf() == place.buf and vim.fn.line(".") == first
  return { buf = place.buf, cursor = { first, is_here and vim.fn.col(".") - 1 or 0 }, selection = selection }
end

---@param instruction string
---@param place codex.EditRange
---@param opts { root: string, selected: string?, on_done: codex.Callback? }
---@return boolean ok, string? err
local function submit(instruction, place, opts)
  local source, why_not = source_at(place, opts.selected)
  if not source then
    return request.refuse(why_not)
  end
  local root = opts.root
  local template = utf8.repair(instruction)
  local pieces, err = ask.values_of(template, source, root)
  if not pieces then
    return request.refuse(err)
  end
  local range = Range.new(source.buf, source.selection.first, source.selection.last)
  local result = results.pending_at(source.buf, source.selection.first, source.selection.last)
  local args = {
    pieces = pieces,
    excerpt = excerpt.take(source, range.lines, root),
    earlier = result and result.earlier,
  }
  local ok, problem = request.post(
    "edit",
    args,
    { root = root, source = { buf = source.buf }, text = template, on_done = opts.on_done }
  )
  -- The request is the newest entry. It is listed even after a failure, if the cause was that the host could
  -- not start.
  local entry = table.remove(pending.list())
  if not entry or entry.request.args ~= args then
    range:remove()
    return ok, problem
  end
  function entry.resend()
    if submit(template, range, { root = root, selected = opts.selected }) then
      pending.drop(entry.request.id)
    end
  end
  range:show(template)
  local asked = vim.tbl_extend("error", args, { text = Tracker.text_of(source.buf) })
  jobs.add(entry.request.id, { range = range, root = root, asked = asked })
  return ok, problem
end

---@param instruction string? asked for if absent
---@param selection codex.Selection in the current buffer
---@param tell { on_done: codex.Callback?, on_answer: fun(instruction: string?)? }
---@return boolean ok, string? err
local function start(instruction, selection, tell)
  local on_done = tell.on_done
  if not vim.bo.modifiable then
    return request.refuse(NOT_MODIFIABLE)
  end
  local place = Range.new(vim.api.nvim_get_current_buf(), selection.first, selection.last)
  local opts = { root = project.root(), selected = selection.text, on_done = on_done }
  if instruction then
    local ok, err = submit(instruction, place, opts)
    place:remove()
    return ok, err
  end
  local completion = "customlist,v:lua.require'codex.prompt.candidates'.placeholder"
  local lines = selection.first == selection.last and ("line %d"):format(selection.first)
    or ("lines %d-%d"):format(selection.first, selection.last)
  vim.ui.input({ prompt = ("Codex, edit %s: "):format(lines), completion = completion }, function(typed)
    local ok = false
    local err = "No instruction was given."
    if typed and vim.trim(typed) ~= "" then
      local newest = table.remove(pending.list())
      ok, err = submit(typed, place, opts)
      -- Put a refused instruction into :CodexQueue, since another plugin's input box may have no history to
      -- get it back from.
      if not ok and table.remove(pending.list()) == newest then
        pending.keep(typed, opts.root, "an edit that was not sent")
      end
    end
    place:remove()
    if tell.on_answer then
      tell.on_answer(ok and typed or nil)
    end
    if on_done and not ok then
      on_done(false, err)
    end
  end)
  return true
end

--- The cursor's line, or all of the pending result that it is in.
---@return codex.SelectionOpts
local function lines_at_cursor()
  local line = vim.fn.line(".")
  local result = results.pending_at(vim.api.nvim_get_current_buf(), line, line)
  return result and { line1 = result.first, line2 = result.last } or { line1 = line }
end

---@param instruction string?
---@param opts codex.EditOpts|codex.SelectionOpts
---@return boolean ok, string? err
function M.run(instruction, opts)
  local is_chosen = opts.line1 or selections.is_active()
  local selection, err = selections.capture(is_chosen and opts or lines_at_cursor())
  if not selection then
    return request.refuse(err)
  end
  return start(instruction, selection, { on_done = opts.on_done })
end

---@return integer how many there were
function M.cancel()
  local running = jobs.running()
  for _, id in ipairs(running) do
    pending.drop(id)
  end
  local count = counted(#running, "edit")
  log.notify("info", running[1] and ("Cancelled %s."):format(count) or "No edit is running.")
  return #running
end

---@param call codex.Invocation
function M.command(call)
  local instruction = vim.trim(call.text) ~= "" and call.text or nil
  if call.bang == 1 then
    M.cancel()
  end
  if instruction or call.bang == 0 then
    M.run(instruction, invocation.selection_of(call) or {})
  end
end

--- What `.` asks for. The operator's key clears it, and `.` does not press that key.
---@type string?
local repeated

---@param kind "char"|"line"|"block"
function M.on_motion(kind)
  local selection = operator.selection(kind)
  if repeated or not vim.bo.modifiable then
    start(repeated, selection, {})
    return
  end
  local give_dot_back = dot.guard(selection)
  start(nil, selection, {
    on_answer = function(instruction)
      repeated = instruction
      give_dot_back()
    end,
  })
end

---@return string keys
function M.operator()
  repeated = nil
  dot.record_motion()
  vim.o.operatorfunc = "v:lua.require'codex.edit'.on_motion"
  return "g@"
end

return M
