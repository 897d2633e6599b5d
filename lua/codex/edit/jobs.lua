--- The edits that Codex works on, and the failed ones that :CodexQueue may send again.
local landing = require("codex.edit.landing")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")

local M = {}

--- A reply that must wait is tried again at this interval, since no one event tells that every kind of
--- completion menu has closed.
local RETRY_MS = 100

---@class codex.EditAsked
---@field pieces codex.Piece[]
---@field excerpt codex.Excerpt
---@field earlier codex.EarlierEdits?
---@field text string the whole buffer at that moment

---@class codex.EditJob
---@field range codex.EditRange
---@field root string
---@field asked codex.EditAsked
---@field turn codex.EditTurn?
---@field reply codex.EditReply? while it waits to be applied

--- By request id.
---@type table<integer, codex.EditJob?>
local jobs = {}

---@return integer[] the requests that are not yet settled
function M.running()
  return vim.tbl_filter(function(id)
    return pending.get(id) ~= nil and not pending.get(id).kept
  end, vim.tbl_keys(jobs))
end

---@param root string
---@return boolean
function M.is_running(root)
  return vim.iter(M.running()):any(function(id)
    return jobs[id].root == root
  end)
end

---@param event { event: string, buf: integer }
local function find_lost_ranges(event)
  for _, id in ipairs(M.running()) do
    local range = jobs[id].range
    -- When the file is reloaded, a mark stays on its line number, whatever text is there now.
    if
      range.buf == event.buf and (not range:span() or (event.event == "BufReadPost" and not range:find()))
    then
      range:search()
    end
  end
end

--- Forgets the edits that are over. A failed edit's range is hidden but still tracked while its instruction
--- is in :CodexQueue, so that it can be sent again.
local function tidy()
  for id, job in pairs(jobs) do
    local entry = pending.get(id)
    if not entry then
      job.range:remove()
      jobs[id] = nil
    elseif entry.kept then
      job.range:show(nil)
    end
  end
  local group = vim.api.nvim_create_augroup("codex.edit", {})
  if M.running()[1] then
    vim.api.nvim_create_autocmd(
      { "TextChanged", "BufReadPost" },
      { group = group, callback = find_lost_ranges }
    )
  end
end

---@param id integer
---@param job codex.EditJob
function M.add(id, job)
  jobs[id] = job
  tidy()
end

---@param id integer
---@return boolean
function M.is_open(id)
  local entry = pending.get(id)
  return entry ~= nil and not entry.kept and jobs[id] ~= nil and not jobs[id].reply
end

---@param id integer
---@param turn codex.EditTurn?
---@return codex.EditTurn?
function M.swap_turn(id, turn)
  local job = jobs[id] or {}
  local earlier = job.turn
  job.turn = turn
  return earlier
end

---@param id integer
---@param reply codex.EditReply
function M.finish(id, reply)
  if not M.is_open(id) then
    return
  end
  local job = jobs[id]
  job.reply = reply
  local function try()
    if jobs[id] ~= job or not vim.list_contains(M.running(), id) then
      return
    elseif landing.must_wait() then
      vim.defer_fn(try, RETRY_MS)
      return
    end
    local outcome = landing.land(id, job)
    pending.settle(id, outcome)
    if outcome.reason then
      local kept = pending.get(id) and " Text kept in :CodexQueue." or ""
      log.notify("warn", outcome.reason .. kept, { is_unasked = true })
    end
  end
  try()
end

pending.on_settled(function(entry)
  if jobs[entry.request.id] then
    tidy()
  end
end)

return M
