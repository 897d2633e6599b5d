--- Holds a copy of text that Codex has but could still lose: text in its draft if it crashes, and text
--- submitted just as its server dies. If either happens, the copy goes to :CodexQueue.
local backup = require("codex.host.backup")
local conversations = require("codex.project.conversations")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")

local M = {}

-- A terminal notices within this time that its server has gone.
local IN_FLIGHT_MS = 2000

---@class codex.Pasted
---@field root string
---@field draft string[] put into the draft since it was last empty
---@field submitted { text: string, at: integer }[] gone from the draft a moment ago
---@field is_offline boolean? the terminal has lost its server

---@type table<string, codex.Pasted>
local by_conversation = vim.defaulttable(function(conversation)
  local record = conversations.get(conversation)
  return { root = record and record.root or vim.fn.getcwd(), draft = {}, submitted = {} }
end)

backup.track(function()
  local texts = {}
  for _, pasted in pairs(by_conversation) do
    local text = table.concat(pasted.draft)
    table.insert(texts, { root = pasted.root, text = text, reason = "in Codex's draft when Neovim ended" })
  end
  return texts
end)

---@param conversation string
---@param texts string[]
---@param reason string
---@param message string
local function move_to_queue(conversation, texts, reason, message)
  local text = table.concat(texts)
  if text ~= "" then
    pending.keep(text, by_conversation[conversation].root, reason)
    log.notify("warn", message, { is_unasked = true })
  end
end

--- Forgets submitted texts older than `age_ms`, which have surely reached the server.
---@param conversation string
---@param age_ms number
local function forget_older(conversation, age_ms)
  local submitted = by_conversation[conversation].submitted
  while submitted[1] and vim.uv.now() - submitted[1].at > age_ms do
    table.remove(submitted, 1)
  end
end

---@param conversation string
local function queue_submitted(conversation)
  local message = "Codex lost its server, so your last message may not have gone. A copy is in :CodexQueue."
  local texts = vim.tbl_map(function(each)
    return each.text
  end, by_conversation[conversation].submitted)
  move_to_queue(conversation, texts, "perhaps not sent: the server died", message)
  by_conversation[conversation].submitted = {}
end

---@param conversation string
---@param text string
function M.drafted(conversation, text)
  table.insert(by_conversation[conversation].draft, text)
  backup.changed()
end

---@param conversation string
---@param text string all that the draft holds now
function M.replaced(conversation, text)
  by_conversation[conversation].draft = { text }
  backup.changed()
end

---@param conversation string
---@param text string? text that was pasted after the draft and submitted with it
function M.emptied(conversation, text)
  local pasted = by_conversation[conversation]
  forget_older(conversation, IN_FLIGHT_MS)
  table.insert(pasted.submitted, { text = table.concat(pasted.draft) .. (text or ""), at = vim.uv.now() })
  pasted.draft = {}
  if pasted.is_offline then
    queue_submitted(conversation)
  end
  backup.changed()
end

--- Copies the recently submitted texts to :CodexQueue. Codex itself names the messages that it is unsure of
--- only after it reconnects, and by then the host, the terminal or Neovim may be gone.
---@param conversation string
---@param unseen_ms number how long the server may have been lost before the host could see it
function M.server_lost(conversation, unseen_ms)
  by_conversation[conversation].is_offline = true
  forget_older(conversation, IN_FLIGHT_MS + unseen_ms)
  queue_submitted(conversation)
end

---@param conversation string
function M.server_back(conversation)
  by_conversation[conversation].is_offline = nil
end

---@param conversation string
---@param exit_code integer
function M.ended(conversation, exit_code)
  local message = "What you had sent to Codex's draft is kept in :CodexQueue."
  move_to_queue(
    conversation,
    exit_code == 0 and {} or by_conversation[conversation].draft,
    "in the draft when Codex failed",
    message
  )
  by_conversation[conversation] = nil
  backup.changed()
end

pending.on_settled(function(entry, outcome, is_draft_back)
  local request = entry.request
  local step = not outcome.reason and request.progress and request.progress.step
  local in_draft = is_draft_back and request.draft or (step == "paste" and entry.text)
  if in_draft then
    M.drafted(request.context.conversation, in_draft)
  elseif step == "key" and entry.text and not entry.take_back then
    M.emptied(request.context.conversation, entry.text)
  end
end)

return M
