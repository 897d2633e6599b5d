--- `g?`: the chat's keys, in a window that closes when it is left.
local conversations = require("codex.project.conversations")
local keymap = require("codex.chat.keymap")
local scratch = require("codex.editor.scratch")

local namespace = vim.api.nvim_create_namespace("codex.chat.help")

---@param chat codex.Chat
return function(chat)
  local lines = {}
  local marks = {}
  local width = 0
  for _, part in ipairs({ { "Input", chat.input }, { "Transcript", chat.transcript } }) do
    if #lines > 0 then
      lines[#lines + 1] = ""
    end
    table.insert(lines, " " .. part[1])
    table.insert(marks, { #lines - 1, #lines[#lines], "CodexTitle" })
    for _, each in ipairs(keymap.list(part[2])) do
      table.insert(lines, (" %-12s %-3s %s "):format(each.keys, each.modes, each.desc))
      table.insert(marks, { #lines - 1, #each.keys + 1, "CodexKey" })
      width = math.max(width, vim.fn.strdisplaywidth(lines[#lines]))
    end
  end
  local buf = scratch.create(lines, "codex_help")
  conversations.bind(buf, chat.conversation)
  scratch.name(buf, "keys")
  for _, mark in ipairs(marks) do
    vim.api.nvim_buf_set_extmark(buf, namespace, mark[1], 0, { end_col = mark[2], hl_group = mark[3] })
  end
  width = math.max(1, math.min(width, vim.o.columns - 2))
  local height = math.max(1, math.min(#lines, vim.o.lines - 4))
  local origin = vim.api.nvim_get_current_win()
  local win = vim.api.nvim_open_win(buf, true, {
    relative = "editor",
    row = math.floor((vim.o.lines - height - 3) / 2),
    col = math.floor((vim.o.columns - width - 2) / 2),
    width = width,
    height = height,
    style = "minimal",
    border = "rounded",
    title = " Chat keys (q closes) ",
    footer = " :CodexMenu lists the commands ",
    zindex = 60,
  })
  for _, key in ipairs({ "q", "<Esc>", chat.keys.help }) do
    vim.keymap.set("n", key, function()
      vim.fn.win_gotoid(origin)
      pcall(vim.api.nvim_win_close, win, true)
    end, { buffer = buf, nowait = true, desc = "Codex: close the keys" })
  end
  vim.api.nvim_create_autocmd("WinLeave", {
    buffer = buf,
    callback = vim.schedule_wrap(function()
      pcall(vim.api.nvim_win_close, win, true)
    end),
  })
end
