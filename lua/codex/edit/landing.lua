--- Puts an edit's result into its buffer, or else into a register.
local Tracker = require("codex.hunks.tracker")
local apply = require("codex.edit.apply")
local counted = require("codex.base.counted")
local excerpt = require("codex.edit.excerpt")
local history = require("codex.edit.history")
local is_midway = require("codex.editor.is_midway")
local log = require("codex.editor.log")
local others = require("codex.edit.others")
local results = require("codex.edit.results")

local M = {}

local NAMED = "zyxwvutsrqponmlkjihgfedcba"
--- The numbered register that was used last.
local numbered = 2

--- A register for a result that cannot be applied. It is an empty one, so that nothing of the user's is
--- overwritten, or failing that a numbered one that holds an old deletion.
---@return string
local function spare_register()
  for name in NAMED:gmatch(".") do
    if #vim.fn.getreg(name, 1, true) == 0 and vim.fn.reg_recording():lower() ~= name then
      return name
    end
  end
  numbered = numbered == 2 and 9 or numbered - 1
  return tostring(numbered)
end

---@param lines string[]
---@return string where they are, in words
local function store(lines)
  local name = spare_register()
  local text = vim.tbl_map(function(line)
    return (line:gsub("%z", "\n"))
  end, lines)
  vim.fn.setreg(name, text, "V")
  return ('register %s ("%sp puts it)'):format(name, name)
end

--- Puts the new lines of changes that were not made into one register.
---@param changes codex.OtherChange[]
---@return string a sentence that says so
local function store_others(changes)
  local lines = {}
  for _, change in ipairs(changes) do
    vim.list_extend(lines, change.new)
  end
  local count = counted(#changes, "other change was", "other changes were")
  return lines[1] and ("%s not made: see %s."):format(count, store(lines))
    or count .. " not made, which would only delete lines."
end

---@param reply codex.EditReply
---@param cause string
---@return codex.Outcome
local function to_register(reply, cause)
  local outcome = { reason = ("Codex would delete the lines, but %s."):format(cause) }
  if reply.lines[1] then
    outcome =
      { reason = ("Codex's edit is in %s, since %s."):format(store(reply.lines), cause), delivered = true }
  end
  if reply.others[1] then
    outcome.reason = outcome.reason .. " " .. store_others(reply.others)
  end
  return outcome
end

--- Whether the completion menu of blink.cmp or nvim-cmp is open. They close it when the cursor's line moves.
---@return boolean
local function has_plugin_menu()
  local blink = package.loaded["blink.cmp"]
  local cmp = package.loaded["cmp"]
  local ok, is_shown = pcall(function()
    return (blink and blink.is_menu_visible()) or (cmp and cmp.visible())
  end)
  return ok and is_shown == true
end

--- Whether changing the buffer now would break a completion, or a command that is under way.
---@return boolean
function M.must_wait()
  local mode = vim.api.nvim_get_mode().mode
  local is_completing = mode:match("^[iR]") ~= nil and (mode:match("[cx]$") ~= nil or has_plugin_menu())
  return is_completing or is_midway()
end

--- Warns if the file's encoding lacks a character of the edit, which `:write` would turn into a question
--- mark.
---@param buf integer
---@param lines string[]
local function warn_of_encoding(buf, lines)
  local encoding = vim.bo[buf].fileencoding
  local text = table.concat(lines):gsub("[%z\1-\127]", "")
  if encoding == "" or encoding:find("^u") then
    return
  end
  if vim.iconv(vim.iconv(text, "utf-8", encoding) or "", encoding, "utf-8") ~= text then
    local message = "Codex's edit has characters that %s lacks. Replace them, or :set fileencoding=utf-8."
    log.notify("warn", message:format(encoding), { is_unasked = true })
  end
end

--- Does what follows a change of the buffer: notes the result for a next edit, and tells the user what needs
--- telling.
---@param job codex.EditJob
---@param main codex.Replacement
---@param made codex.Replacement[]
local function note_landing(job, main, made)
  local buf = job.range.buf
  local row = main.row
  local written = {}
  for _, replacement in ipairs(made) do
    vim.list_extend(written, replacement.new)
    if replacement.row + #replacement.old <= main.row then
      row = row + #replacement.new - #replacement.old
    end
  end
  if main.new[1] then
    results.add(buf, row + 1, row + #main.new, job.asked)
  end
  warn_of_encoding(buf, written)
  if vim.fn.bufwinid(buf) == -1 then
    local name = vim.fn.bufname(buf) == "" and "[No Name]" or vim.fn.fnamemodify(vim.fn.bufname(buf), ":~:.")
    log.notify("info", ("Codex has edited %s at line %d, unsaved."):format(name, row + 1))
  elseif #made > 1 or made[1] ~= main then
    local count = #made - (made[#made] == main and 1 or 0)
    log.notify("info", ("Codex's edit also changed %s."):format(counted(count, "other place")))
  end
end

---@param id integer of the request
---@param job codex.EditJob with a reply
---@return codex.Outcome
function M.land(id, job)
  local range = job.range
  local buf = range.buf
  local reply = { lines = excerpt.with_stray_bytes(job.reply.lines, range.lines), others = job.reply.others }
  local row = range:find()
  local is_same = vim.deep_equal(reply.lines, range.lines)
  if is_same and #reply.others == 0 then
    log.notify("info", "Codex left the lines as they are.")
    return {}
  elseif not vim.api.nvim_buf_is_loaded(buf) then
    return to_register(reply, "the buffer was closed")
  elseif not row then
    return to_register(reply, "the lines were edited meanwhile")
  elseif not vim.bo[buf].modifiable then
    return to_register(reply, "the buffer is no longer 'modifiable'")
  end
  local before = Tracker.text_of(buf)
  local main = { row = row, old = range.lines, new = reply.lines }
  local made, left_out = others.place(reply.others, job.asked, before, main)
  if not is_same then
    table.insert(made, main)
  end
  if made[1] then
    local ok, err = pcall(apply, buf, made)
    if not ok then
      return to_register(reply, "the buffer refused it: " .. tostring(err):match("[^\n]*"))
    end
    history.add({ id = id, root = job.root, buf = buf, before = before })
    note_landing(job, main, made)
  end
  if left_out[1] then
    local cause = "Codex named lines that were edited meanwhile, or that are not in one clear place."
    log.notify("warn", store_others(left_out) .. " " .. cause, { is_unasked = true })
  end
  return {}
end

return M
