--- Messages that wait for the turn to end. They are pending requests; this shows them under the input.
local draft = require("codex.prompt.draft")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")
local sizes = require("codex.editor.sizes")
local ui_select = require("codex.editor.ui_select")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.chat.queued")
local MOST_SHOWN = 4
local LABEL_CHARS = 120

--- By message key: which parts of a queued message were typed, in case it goes back into the input.
---@type table<string, codex.Span[]>
local spans_of = {}

---@param entry codex.Entry?
---@return boolean
local function is_queued(entry)
  local asked = entry and entry.request
  return asked ~= nil and asked.action == "chat_send" and asked.args.queued_at ~= nil and not asked.progress
end

---@param conversation string
---@return codex.Entry[]
local function list(conversation)
  return vim.tbl_filter(function(entry)
    return is_queued(entry) and entry.request.context.conversation == conversation
  end, pending.list())
end

---@param entry codex.Entry
---@return string
local function label(entry)
  return vim.fn.strcharpart(
    vim.trim((entry.text:sub(1, 4 * LABEL_CHARS):gsub("[%c ]+", " "))),
    0,
    LABEL_CHARS
  )
end

---@param key string
---@param spans codex.Span[]
function M.remember(key, spans)
  spans_of[key] = spans
end

---@param chat codex.Chat
function M.draw(chat)
  local entries = list(chat.conversation)
  local rows = {}
  if #entries > 0 then
    local hint = chat.keys.edit_queued and (" · %s edits or drops"):format(chat.keys.edit_queued) or ""
    rows[1] = { { ("%d queued for after the turn%s"):format(#entries, hint), "CodexMuted" } }
  end
  for index, entry in ipairs(vim.list_slice(entries, 1, MOST_SHOWN)) do
    rows[index + 1] = { { index .. ". ", "CodexUser" }, { label(entry), "CodexMuted" } }
  end
  vim.api.nvim_buf_clear_namespace(chat.input, namespace, 0, -1)
  if #rows > 0 then
    local last = vim.api.nvim_buf_line_count(chat.input) - 1
    vim.api.nvim_buf_set_extmark(chat.input, namespace, last, 0, { virt_lines = rows })
  end
  sizes.fit()
end

---@param chat codex.Chat
---@param entry codex.Entry
---@param choice "Edit"|"Drop"
local function take(chat, entry, choice)
  if not is_queued(pending.get(entry.request.id)) or not vim.api.nvim_buf_is_loaded(chat.input) then
    return log.notify("info", "That message is no longer queued.")
  end
  local spans = spans_of[entry.request.args.key]
  pending.drop(entry.request.id)
  if choice == "Edit" then
    draft.prepend(chat.input, entry.text, spans)
    if chat.wins.input then
      draft.enter(chat.wins.input)
    end
  end
end

---@param chat codex.Chat
function M.pick(chat)
  local function choose(entry)
    ui_select({ "Edit", "Drop" }, { prompt = label(entry) }, function(choice)
      if choice then
        vim.schedule_wrap(take)(chat, entry, choice)
      end
    end)
  end
  local entries = list(chat.conversation)
  if #entries == 0 then
    return log.notify("info", "No message is queued.")
  elseif #entries == 1 then
    return choose(entries[1])
  end
  ui_select(entries, { prompt = "Queued messages", format_item = label }, function(entry)
    if entry then
      -- Some pickers cannot open while the previous one is closing.
      vim.schedule_wrap(choose)(entry)
    end
  end)
end

---@param chat_of fun(conversation: string): codex.Chat?
function M.follow(chat_of)
  pending.on_settled(function(entry)
    local asked = entry.request
    if asked.action == "chat_send" and asked.args.queued_at then
      spans_of[asked.args.key] = nil
      local chat = chat_of(asked.context.conversation)
      if chat then
        M.draw(chat)
      end
    end
  end)
end

return M
