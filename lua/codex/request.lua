--- Turns a call or a command into a request for the host, and refuses what is plainly wrong.
local limits = require("codex.generated.limits")

local M = {}

---@param err string
---@return false
---@return string
function M.refuse(err)
  require("codex.log").notify("error", err)
  return false, err
end

---@class codex.RequestOpts
---@field text string? the user's text in the request, kept if delivery fails
---@field on_done codex.Callback?
---@field take_back fun()? gets the text back on a failure, in place of :CodexQueue
---@field root string? default: the source's project
---@field source { buf: integer, selection: codex.Selection? }? default: the current buffer
---@field selection codex.SelectionOpts? capture a selection

---@param action string
---@param args table?
---@param opts codex.RequestOpts?
---@return boolean ok
---@return string? err
function M.post(action, args, opts)
  opts = opts or {}
  local source = opts.source or {}
  local context, text = require("codex.snapshot").take(source.buf, opts.root), opts.text
  context.selection = source.selection
  if opts.selection then
    local selection, err = require("codex.selection").capture(opts.selection)
    if not selection then
      return M.refuse(err)
    end
    context.selection, text = selection, text or selection.text
  end
  if text and #text > limits.message_chars and vim.str_utfindex(text, "utf-32") > limits.message_chars then
    return M.refuse(
      ("Codex takes at most %d characters. Send less, or mention the file."):format(limits.message_chars)
    )
  end
  local request = { action = action, args = next(args or {}) and args or vim.empty_dict(), context = context }
  local ok, err =
    require("codex.outbox").post(request, { on_done = opts.on_done, text = text, take_back = opts.take_back })
  if not ok then
    return M.refuse(err)
  end
  return true
end

return M
