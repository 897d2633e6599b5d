--- The line between the transcript and the input.
local fs = require("codex.base.fs")
local sources = require("codex.prompt.source")
local status = require("codex.status")

local M = {}

local ACTIVITIES = { working = "working…", waiting = "needs you: :CodexApprovals" }

---@return string
local function context_label()
  local source = sources.current()
  local file = fs.file_of(source.buf)
  local selection = source.selection
  if not (file or selection) then
    return "+ no file"
  end
  local lines = selection and ("#L%d-%d"):format(selection.first, selection.last) or ""
  return "+ " .. (file and vim.fs.basename(file) or "[No Name]") .. lines
end

---@param chat codex.Chat
function M.draw(chat)
  local facts, parts = chat.facts, {}
  parts[#parts + 1] = ACTIVITIES[facts.activity]
  parts[#parts + 1] = chat.with_context and context_label() or nil
  parts[#parts + 1] = facts.model and vim.trim(facts.model .. " " .. (facts.effort or ""))
  parts[#parts + 1] = facts.context and status.tokens(facts.context)
  local folder = vim.fn.fnamemodify(facts.cwd or chat.root, ":~")
  local width = chat.wins.input and vim.fn.winwidth(chat.wins.input) or math.huge
  local is_tight = vim.fn.strdisplaywidth(table.concat(parts, " · ") .. " · " .. folder) > width
  parts[#parts + 1] = is_tight and vim.fs.basename(folder) or folder
  vim.b[chat.input].codex_footer = vim.fn.strtrans(table.concat(parts, " · "))
  vim.cmd.redrawstatus({ bang = true })
end

return M
