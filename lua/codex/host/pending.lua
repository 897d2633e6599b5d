--- Every request stays here until the host settles it, so a host crash loses and repeats nothing. Text that
--- could not be delivered stays on as kept text, which :CodexQueue lists.
local backup = require("codex.host.backup")
local channel = require("codex.editor.channel")
local counted = require("codex.base.counted")
local limits = require("codex.generated.limits")
local log = require("codex.editor.log")

local M = {}

--- The statusline is redrawn after this delay. Most requests are done by then; an earlier redraw would slow
--- them.
local REDRAW_MS = 15
local SET_ASIDE = "your draft, set aside for a slash command"

---@alias codex.Callback fun(ok: boolean, err: string?)

---@class codex.Entry
---@field request codex.Request
---@field on_done codex.Callback?
---@field text string? the user's text; a failed request without any is forgotten
---@field take_back fun()? returns the text to where the user typed it
---@field resend fun()? makes a new request and drops this entry, for a request that would be out of date
---@field kept string? why it was not delivered
---@field draft_of string? the purpose of the buffer that a kept text was written in, and goes back to
---@field is_announced boolean? some Neovim has said that this text was left from an earlier one

---@type table<integer, codex.Entry>
local entries = {}
local last_id = 0
local count = 0

--- `is_draft_back`: the draft that was set aside for the request is in the composer again.
---@alias codex.SettleListener fun(entry: codex.Entry, outcome: codex.Outcome, is_draft_back: boolean)

---@type codex.SettleListener[]
local listeners = {}
local is_redraw_due = false

--- Updates the backup on disk and the statusline's counts.
local function changed()
  backup.changed()
  if not is_redraw_due and package.loaded["codex.status"] then
    is_redraw_due = true
    vim.defer_fn(function()
      is_redraw_due = false
      vim.cmd.redrawstatus({ bang = true })
    end, REDRAW_MS)
  end
end

--- Leaves out each context that repeats the one before. Decoding them would be most of the host's work on a
--- burst of sends.
---@param requests codex.Request[]
---@return table[]
local function without_repeated_contexts(requests)
  local packed = { requests[1] }
  for at = 2, #requests do
    packed[at] = vim.tbl_extend("force", {}, requests[at])
    if vim.deep_equal(requests[at].context, requests[at - 1].context) then
      packed[at].context = nil
    end
  end
  return packed
end

---@param request codex.Request
local function pass_on(request)
  channel.collect("host.requests", request, without_repeated_contexts)
end

---@param entry codex.Entry
local function add(entry)
  changed()
  last_id = last_id + 1
  count = count + 1
  entry.request.id = last_id
  entries[last_id] = entry
end

---@param id integer
local function remove(id)
  changed()
  entries[id] = nil
  count = count - 1
end

---@param id integer
---@return codex.Entry?
function M.get(id)
  return entries[id]
end

---@return codex.Entry[] oldest first
function M.list()
  local list = vim.tbl_values(entries)
  table.sort(list, function(a, b)
    return a.request.id < b.request.id
  end)
  return list
end

--- Kept text is counted for the whole workspace, since it outlasts its conversation.
---@param root string
---@param conversation string?
---@return integer waiting
---@return integer kept
function M.count_texts(root, conversation)
  local waiting = 0
  local kept = 0
  for _, entry in pairs(entries) do
    local context = entry.request.context
    if entry.kept and context.root == root then
      kept = kept + 1
    elseif entry.text and not entry.kept and context.conversation == conversation then
      waiting = waiting + 1
    end
  end
  return waiting, kept
end

--- Holds text for :CodexQueue, from where it can go back into the composer.
---@param text string
---@param root string
---@param reason string
---@param draft_of string?
function M.keep(text, root, reason, draft_of)
  local context = { root = root, cwd = root, filetype = "" }
  local request = { action = "send", args = { text = text }, context = context }
  add({ request = request, text = text, kept = reason, draft_of = draft_of })
end

--- Whether any request has yet to be settled.
---@return boolean
function M.is_waiting()
  for _, entry in pairs(entries) do
    if not entry.kept then
      return true
    end
  end
  return false
end

---@return boolean
function M.is_full()
  return count >= limits.queue_length
end

--- Holds a request, and sends it to the host unless the entry is kept text.
---@param entry codex.Entry
function M.add(entry)
  if not entry.kept then
    pass_on(entry.request)
  end
  add(entry)
end

---@param listener codex.SettleListener
function M.on_settled(listener)
  table.insert(listeners, listener)
end

---@param id integer
---@param outcome codex.Outcome
function M.settle(id, outcome)
  local entry = entries[id]
  if not entry or entry.kept then
    return
  end
  changed()
  local request = entry.request
  local on_done = entry.on_done
  local reason = outcome.reason
  entry.text = outcome.text or entry.text
  if reason and entry.take_back and not outcome.delivered then
    remove(id)
    entry.take_back()
  elseif reason and entry.text and not outcome.delivered then
    entry.kept = reason
    entry.on_done = nil
  else
    remove(id)
  end
  local is_back = vim.tbl_get(request, "progress", "step") == "restore" and not outcome.delivered
  if (request.draft or "") ~= "" and not is_back then
    M.keep(request.draft, request.context.root, SET_ASIDE)
    log.notify("warn", "Your Codex draft could not be put back. It is kept in :CodexQueue.")
  end
  for _, listener in ipairs(listeners) do
    listener(entry, outcome, is_back)
  end
  request.progress = nil
  request.draft = nil
  if on_done then
    vim.schedule(function()
      on_done(reason == nil, reason)
    end)
  end
end

--- Settles requests that ended together, with one message for all of them.
---@param results { id: integer, outcome: codex.Outcome }[]
function M.settle_all(results)
  local reason = nil
  local kept = false
  for _, result in ipairs(results) do
    reason = entries[result.id] and not result.outcome.shown and result.outcome.reason or reason
    M.settle(result.id, result.outcome)
    kept = kept or entries[result.id] ~= nil
  end
  if reason then
    log.notify("warn", reason .. (kept and " Text kept in :CodexQueue." or ""))
  end
end

--- Fails the pending requests, except those that are half typed: only the next host can finish those without
--- repeating a step.
---@param reason string
function M.fail_all(reason)
  for _, entry in ipairs(M.list()) do
    if not entry.request.progress then
      M.settle(entry.request.id, { reason = reason })
    end
  end
end

--- Records what is about to be typed. Refuses if the user has dropped one of the requests.
---@param ids integer[]
---@param progress codex.Progress
---@return boolean
function M.record(ids, progress)
  for _, id in ipairs(ids) do
    if not entries[id] or entries[id].kept then
      return false
    end
  end
  for _, id in ipairs(ids) do
    entries[id].request.progress = progress
  end
  backup.changed()
  return true
end

---@param id integer
function M.drop(id)
  if entries[id] and not entries[id].kept then
    channel.notify("host.request_dropped", id)
    M.settle(id, { reason = "Dropped from the queue.", delivered = true })
  elseif entries[id] then
    remove(id)
  end
end

function M.replay()
  for _, entry in ipairs(M.list()) do
    if not entry.kept then
      pass_on(entry.request)
    end
  end
end

--- Takes over the texts of Neovims that have ended. Each is announced once; the statusline counts it on.
function M.recover()
  local first = last_id + 1
  for _, each in ipairs(backup.recover()) do
    M.keep(each.text, each.root, each.reason, each.draft_of)
    entries[last_id].is_announced = each.is_announced
  end
  local last = last_id
  -- Count later: the command that loaded this module may be about to restore one of them as its draft.
  vim.schedule(function()
    local left = 0
    for id = first, last do
      if entries[id] and not entries[id].is_announced then
        entries[id].is_announced = true
        left = left + 1
      end
    end
    if left > 0 then
      backup.changed()
      log.notify("info", (":CodexQueue has %s left from last time."):format(counted(left, "unsent message")))
    end
  end)
end

backup.track(function()
  local texts = {}
  for _, entry in ipairs(M.list()) do
    local request = entry.request
    local root = request.context.root
    local progress = request.progress
    local has_gone_out = progress and (progress.step == "key" or vim.startswith(request.action, "chat_"))
    local reason = has_gone_out and "perhaps sent, just as Neovim ended" or "unsent when Neovim ended"
    if entry.text then
      table.insert(texts, {
        root = root,
        text = entry.text,
        reason = entry.kept or reason,
        draft_of = entry.draft_of,
        is_announced = entry.is_announced,
      })
    end
    if request.draft then
      table.insert(texts, { root = root, text = request.draft, reason = SET_ASIDE })
    end
  end
  return texts
end)

M.recover()

return M
