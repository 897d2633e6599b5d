--- :CodexQueue. It works with no host, since a dead host is one reason for undelivered text.
local conversations = require("codex.project.conversations")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")
local register = require("codex.editor.register")
local request = require("codex.host.request")
local ui_select = require("codex.editor.ui_select")

local M = {}

local PREVIEW_CHARS = 50

---@param entry codex.Entry
---@return string
local function describe(entry)
  local one_line = entry.text:sub(1, 4 * PREVIEW_CHARS):gsub("[%c%s]+", " ")
  local start = vim.fn.strcharpart(one_line, 0, PREVIEW_CHARS)
  return ("%s  [%s]"):format(start, entry.kept and "kept: " .. entry.kept:match("[^\n]*") or "waiting")
end

--- The entry's conversation. If that has been closed, the conversation of the entry's workspace.
---@param entry codex.Entry
---@return string conversation
local function conversation_for(entry)
  local context = entry.request.context
  return conversations.get(context.conversation) and context.conversation
    or conversations.of_workspace(context.root)
end

---@param entry codex.Entry
---@param again table
local function replace(entry, again)
  -- The entry may have been delivered while the picker was open.
  if pending.get(entry.request.id) then
    pending.drop(entry.request.id)
    again.context.conversation = conversation_for(entry)
    again.context.view = conversations.view_of(again.context.conversation)
    local ok, err = request.submit({ request = again, text = entry.text })
    if not ok then
      log.notify("error", err)
    end
  end
end

---@type table<string, fun(entry: codex.Entry)>
local choices = {
  resend = function(entry)
    if entry.resend then
      return pending.get(entry.request.id) and entry.resend()
    end
    local asked = entry.request
    replace(entry, { action = asked.action, args = asked.args, context = asked.context })
  end,
  yank = function(entry)
    register.yank(entry.text)
  end,
  drop = function(entry)
    pending.drop(entry.request.id)
  end,
  force = function(entry)
    if pending.get(entry.request.id) then
      pending.drop(entry.request.id)
      request.post(
        "force",
        { text = entry.text },
        { conversation = conversation_for(entry), text = entry.text }
      )
    end
  end,
}

local LABELS = {
  resend = "Resend",
  yank = "Yank",
  drop = "Drop",
  force = "Force: paste now, whatever is on screen (no Enter)",
}

---@param entry codex.Entry
---@return string[]
local function choices_for(entry)
  if entry.kept then
    return { "resend", "yank", "drop", "force" }
  end
  -- Codex has no way to take back a chat message that waits for its turn.
  local is_with_codex = vim.startswith(entry.request.action, "chat_") and entry.request.progress
  return is_with_codex and { "yank" } or { "yank", "drop", "force" }
end

---@return codex.Entry[]
function M.texts()
  return vim.tbl_filter(function(entry)
    return entry.text ~= nil
  end, pending.list())
end

function M.pick()
  pending.recover()
  local entries = M.texts()
  if #entries == 0 then
    return log.notify("info", "The Codex queue is empty.")
  end
  ui_select(entries, { prompt = "Codex queue", format_item = describe }, function(entry)
    if not entry then
      return
    end
    local names = choices_for(entry)
    local options = {
      prompt = describe(entry),
      format_item = function(name)
        return LABELS[name]
      end,
    }
    -- Some pickers cannot open while the previous one is closing.
    vim.schedule(function()
      ui_select(names, options, function(name)
        if name then
          choices[name](entry)
        end
      end)
    end)
  end)
end

return M
