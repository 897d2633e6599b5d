--- Puts an edit's result into its buffer, or else into a register.
local Tracker = require("codex.hunks.tracker")
local edits = require("codex.reload.edits")
local excerpt = require("codex.edit.excerpt")
local history = require("codex.edit.history")
local hunks = require("codex.hunks")
local is_midway = require("codex.editor.is_midway")
local log = require("codex.editor.log")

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
---@param cause string
---@return codex.Outcome
local function to_register(lines, cause)
  if #lines == 0 then
    return { reason = ("Codex would delete the lines, but %s."):format(cause) }
  end
  local name = spare_register()
  local text = vim.tbl_map(function(line)
    return (line:gsub("%z", "\n"))
  end, lines)
  vim.fn.setreg(name, text, "V")
  local reason = ("Codex's edit is in register %s (\"%sp puts it), since %s."):format(name, name, cause)
  return { reason = reason, delivered = true }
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

---@param range codex.EditRange
---@param reply string[]
---@param request { id: integer, root: string }
---@return codex.Outcome
function M.land(range, reply, request)
  local buf = range.buf
  local lines = excerpt.with_stray_bytes(reply, range.lines)
  local row = range:find()
  if vim.deep_equal(lines, range.lines) then
    log.notify("info", "Codex left the lines as they are.")
    return {}
  elseif not vim.api.nvim_buf_is_loaded(buf) then
    return to_register(lines, "the buffer was closed")
  elseif not row then
    return to_register(lines, "the lines were edited meanwhile")
  elseif not vim.bo[buf].modifiable then
    return to_register(lines, "the buffer is no longer 'modifiable'")
  end
  local before = Tracker.text_of(buf)
  local ok, err = pcall(hunks.edit, buf, function()
    edits.replace(buf, row, range.lines, lines)
  end, row, row + #range.lines)
  if not ok then
    return to_register(lines, "the buffer refused it: " .. tostring(err):match("[^\n]*"))
  end
  history.add({ id = request.id, root = request.root, buf = buf, before = before })
  warn_of_encoding(buf, lines)
  if vim.fn.bufwinid(buf) == -1 then
    local name = vim.fn.bufname(buf) == "" and "[No Name]" or vim.fn.fnamemodify(vim.fn.bufname(buf), ":~:.")
    log.notify("info", ("Codex has edited %s at line %d, unsaved."):format(name, row + 1))
  end
  return {}
end

return M
