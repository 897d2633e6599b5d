--- Text that Codex has, but could still lose: in its draft if it crashes, or submitted just as its
--- server dies. Then the text goes back to :CodexQueue.
local backup = require("codex.host.backup")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")

local M = {}

-- A terminal notices within this time that its server has gone.
local IN_FLIGHT_MS = 2000

---@class codex.Pasted
---@field draft string[] put into the draft since it was last empty
---@field submitted { text: string, at: integer }[] gone from the draft a moment ago
---@field is_offline boolean? the terminal has lost its server

---@type table<string, codex.Pasted>
local by_root = vim.defaulttable(function()
  return { draft = {}, submitted = {} }
end)

backup.track(function()
  local texts = {}
  for root, pasted in pairs(by_root) do
    local text = table.concat(pasted.draft)
    table.insert(texts, { root = root, text = text, reason = "in Codex's draft when Neovim ended" })
  end
  return texts
end)

---@param root string
---@param texts string[]
---@param reason string
---@param message string
local function keep(root, texts, reason, message)
  local text = table.concat(texts)
  if text ~= "" then
    pending.keep(text, root, reason)
    log.notify("warn", message, { is_unasked = true })
  end
end

--- Older texts have long since reached the server.
---@param root string
---@param age_ms number
local function forget_older(root, age_ms)
  local submitted = by_root[root].submitted
  while submitted[1] and vim.uv.now() - submitted[1].at > age_ms do
    table.remove(submitted, 1)
  end
end

---@param root string
local function keep_submitted(root)
  local message = "Codex lost its server, so your last message may not have gone. A copy is in :CodexQueue."
  local texts = vim.tbl_map(function(each)
    return each.text
  end, by_root[root].submitted)
  keep(root, texts, "perhaps not sent: the server died", message)
  by_root[root].submitted = {}
end

---@param root string
---@param text string
function M.drafted(root, text)
  table.insert(by_root[root].draft, text)
  backup.changed()
end

---@param root string
---@param text string all that the draft holds now
function M.replaced(root, text)
  by_root[root].draft = { text }
  backup.changed()
end

---@param root string
---@param text string? what came with the key, after the draft
function M.emptied(root, text)
  local pasted = by_root[root]
  forget_older(root, IN_FLIGHT_MS)
  table.insert(pasted.submitted, { text = table.concat(pasted.draft) .. (text or ""), at = vim.uv.now() })
  pasted.draft = {}
  if pasted.is_offline then
    keep_submitted(root)
  end
  backup.changed()
end

--- Codex says what it is unsure of only once it has reconnected, and by then the host, the terminal
--- or Neovim may be gone. So the copy is made now.
---@param root string
---@param unseen_ms number how long the screen may have shown this already
function M.server_lost(root, unseen_ms)
  by_root[root].is_offline = true
  forget_older(root, IN_FLIGHT_MS + unseen_ms)
  keep_submitted(root)
end

---@param root string
function M.server_back(root)
  by_root[root].is_offline = nil
end

---@param root string
---@param exit_code integer
function M.ended(root, exit_code)
  local message = "What you had sent to Codex's draft is kept in :CodexQueue."
  keep(root, exit_code == 0 and {} or by_root[root].draft, "in the draft when Codex failed", message)
  by_root[root] = nil
  backup.changed()
end

pending.on_settled(function(entry, outcome, is_draft_back)
  local request = entry.request
  local step = not outcome.reason and request.progress and request.progress.step
  local in_draft = is_draft_back and request.draft or (step == "paste" and entry.text)
  if in_draft then
    M.drafted(request.context.root, in_draft)
  elseif step == "key" and entry.text and not entry.take_back then
    M.emptied(request.context.root, entry.text)
  end
end)

return M
