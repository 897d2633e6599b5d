--- Turns a call or a command into a request for the host, and refuses what is plainly wrong.
local host = require("codex.host")
local limits = require("codex.generated.limits")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")
local selections = require("codex.editor.selection")
local snapshot = require("codex.host.snapshot")

local M = {}

--- When only the terminal is opened, the host starts this much later, so that Codex draws its composer first.
local HOST_AFTER_MS = 100

---@class codex.FirstRequest
---@field request codex.Request
---@field has_text boolean the host has just been started for it
---@field is_done boolean? the terminal has handled it, so the host need not

--- The first request to wait for a host. plugin/codex.lua passes it to terminal/first.lua.
---@type codex.FirstRequest?
M.first = nil

---@param err string
---@return false
---@return string
function M.refuse(err)
  log.notify("error", err)
  return false, err
end

---@param entry codex.Entry
---@return boolean is_done
local function offer(entry)
  M.first = { request = entry.request, has_text = entry.text ~= nil }
  vim.api.nvim_exec_autocmds("User", { pattern = "codex.first_request", modeline = false })
  return M.first.is_done == true
end

local function start_host()
  local ok, err = host.start()
  if not ok then
    M.refuse(err)
  end
end

--- Sends the request, and starts the host if need be. If the host cannot start, the text goes to :CodexQueue.
---@param entry codex.Entry
---@return boolean ok
---@return string? err
function M.submit(entry)
  if entry.text and pending.is_full() then
    return false, ("The Codex queue is full (%d). Empty it with :CodexQueue."):format(limits.queue_length)
  end
  local is_alone = not pending.is_waiting()
  local context = entry.request.context
  -- With an earlier request still pending, the terminal may be hidden before this one runs.
  context.shows_terminal = is_alone and snapshot.shows_terminal(context.conversation)
  -- A request with text needs the host, so the host starts first. A plain :Codex needs only Codex, which
  -- starts first.
  local is_first = is_alone and not host.is_up()
  if is_first and not entry.text and offer(entry) then
    vim.defer_fn(start_host, HOST_AFTER_MS)
    return true
  end
  local ok, err = host.start()
  if ok and is_first and entry.text then
    offer(entry)
  end
  if ok or (entry.text and not entry.take_back) then
    entry.kept = err
    pending.add(entry)
  end
  return ok, err
end

---@class codex.RequestOpts: codex.Target
---@field text string? the user's text in the request, kept if delivery fails
---@field on_done codex.Callback?
---@field take_back fun()? gets the text back on a failure, in place of :CodexQueue
---@field source { buf: integer, selection: codex.Selection? }? default: the current buffer
---@field selection codex.SelectionOpts? capture a selection

---@type codex.Post
M.post = function(action, args, opts)
  opts = opts or {}
  local source = opts.source or {}
  local context = snapshot.take(source.buf, opts)
  local text = opts.text
  context.selection = source.selection
  if opts.selection then
    local selection, err = selections.capture(opts.selection)
    if not selection then
      return M.refuse(err)
    end
    context.selection = selection
    text = text or selection.text
  end
  if text and #text > limits.message_chars and vim.str_utfindex(text, "utf-32") > limits.message_chars then
    return M.refuse(
      ("Codex takes at most %d characters. Send less, or mention the file."):format(limits.message_chars)
    )
  end
  local request = { action = action, args = next(args or {}) and args or vim.empty_dict(), context = context }
  local ok, err =
    M.submit({ request = request, on_done = opts.on_done, text = text, take_back = opts.take_back })
  if not ok then
    return M.refuse(err)
  end
  return true
end

return M
