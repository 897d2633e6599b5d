--- The keys of the board, and the list of them that `g?` shows.
local card = require("codex.editor.card")
local key_list = require("codex.editor.key_list")
local log = require("codex.editor.log")
local request = require("codex.host.request")
local tasks = require("codex.tasks")
local utf8 = require("codex.base.utf8")

--- Those that change files are capitals, which are hard to press by accident.
local ACTIONS = {
  { lhs = "<CR>", action = "chat", label = "open its chat" },
  { lhs = "t", action = "terminal", label = "open its terminal" },
  { lhs = "a", action = "answer", label = "answer its request" },
  { lhs = "m", action = "message", label = "send it a message" },
  { lhs = "s", action = "stop", label = "stop it" },
  { lhs = "d", action = "changes", label = "see its changes" },
  { lhs = "L", action = "land", label = "land it" },
  { lhs = "X", action = "drop", label = "drop it" },
  { lhs = "u", action = "restore", label = "bring back a dropped task" },
}

---@param conversation string
---@param key string
local function ask_for_message(conversation, key)
  vim.ui.input({ prompt = "Message: " }, function(typed)
    if typed and vim.trim(typed) ~= "" then
      local text = utf8.repair(typed)
      local args = { key = key, action = "message", text = text }
      request.post("tasks_act", args, { conversation = conversation, text = text })
    end
  end)
end

---@param buf integer
---@param key_at_cursor fun(): string?
return function(buf, key_at_cursor)
  ---@param action string
  local function act(action)
    local key = key_at_cursor()
    if not key then
      log.notify("info", "Move to the row of a task or a conversation first.")
    elseif action == "message" then
      ask_for_message(vim.b[buf].codex_conversation, key)
    else
      request.post("tasks_act", { key = key, action = action })
    end
  end

  ---@type codex.Key[]
  local keys = {}
  for _, each in ipairs(ACTIONS) do
    local function run()
      act(each.action)
    end
    table.insert(keys, { lhs = each.lhs, label = each.label, run = run })
  end
  local function start()
    tasks.start(nil, {})
  end
  local function close()
    vim.api.nvim_buf_delete(buf, { force = true })
  end
  local function help()
    key_list({ title = "Board keys", keys = keys, closes = { "g?" } })
  end
  table.insert(keys, { lhs = "n", label = "start a new task", run = start })
  table.insert(keys, { lhs = "q", label = "close the board", run = close })
  table.insert(keys, { lhs = "g?", label = "list these keys", run = help })
  card.map(buf, keys)
end
