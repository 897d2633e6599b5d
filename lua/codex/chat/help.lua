--- `g?`: the chat's keys.
local key_list = require("codex.editor.key_list")
local keymap = require("codex.chat.keymap")

---@param chat codex.Chat
return function(chat)
  local rows = {}
  for _, part in ipairs({ { "Input", chat.input }, { "Transcript", chat.transcript } }) do
    table.insert(rows, { label = part[1] })
    for _, each in ipairs(keymap.list(part[2])) do
      table.insert(rows, { lhs = each.keys, label = ("%-3s %s"):format(each.modes, each.desc) })
    end
  end
  key_list({ title = "Chat keys", keys = rows, closes = { chat.keys.help } })
end
