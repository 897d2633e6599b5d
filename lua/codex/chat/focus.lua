--- Moves the cursor into the chat's input when the user comes to the chat.
local layout = require("codex.editor.layout")
local start_typing = require("codex.editor.start_typing")

local M = {}

---@param chat codex.Chat
function M.write(chat)
  if chat.wins.input and vim.fn.win_gotoid(chat.wins.input) == 1 then
    vim.fn.cursor(vim.fn.line("$"), 1)
    start_typing()
  end
end

--- Returns to Insert mode after a slash command whose picker has left it. Otherwise the next prompt would
--- be run as Normal mode keys.
---@param chat codex.Chat
---@param on_done codex.Callback?
---@return codex.Callback? on_done that also goes back to Insert mode
function M.resume_typing(chat, on_done)
  if vim.fn.mode() ~= "i" or vim.api.nvim_get_current_buf() ~= chat.input then
    return on_done
  end
  local has_left = false
  local watch = vim.api.nvim_create_autocmd("WinLeave", {
    buffer = chat.input,
    callback = function()
      has_left = true
    end,
  })
  return function(ok, err)
    pcall(vim.api.nvim_del_autocmd, watch)
    if has_left and vim.api.nvim_get_current_buf() == chat.input and vim.fn.mode() == "n" then
      start_typing()
    end
    if on_done then
      on_done(ok, err)
    end
  end
end

--- When a key moves the cursor from code into the transcript, it is moved on to the input. A mouse click
--- stays.
---@param chat codex.Chat
function M.attach(chat)
  local group = vim.api.nvim_create_augroup("codex.chat.focus." .. chat.input, {})
  ---@type string?, integer?
  local last_key, code_window
  local listener = vim.on_key(function(key)
    last_key = key
  end)
  local function on(event, buffer, callback)
    vim.api.nvim_create_autocmd(event, { group = group, buffer = buffer, callback = callback })
  end
  on("SafeState", nil, function()
    last_key = nil
  end)
  on("WinLeave", nil, function()
    local win = vim.api.nvim_get_current_win()
    local is_code = not (vim.w.codex_reserved or layout.is_float(win))
    code_window = is_code and win or nil
  end)
  on("WinEnter", chat.transcript, function()
    local from = code_window
    local key = last_key
    local wins = chat.wins
    if not (from and key) or vim.fn.keytrans(key):find("Mouse") then
      return
    end
    -- Scheduled, so that :windo and similar commands can pass through the transcript.
    vim.schedule(function()
      local has_stayed = vim.api.nvim_get_current_win() == wins.transcript and vim.fn.mode() == "n"
      if has_stayed and vim.fn.win_id2win(from) > 0 and chat.wins == wins then
        -- Going by way of the code window makes CTRL-W p lead back to it.
        vim.cmd(("noautocmd call win_gotoid(%d)"):format(from))
        vim.fn.win_gotoid(wins.input)
      end
    end)
  end)
  on("BufUnload", chat.input, function()
    vim.on_key(nil, listener)
    vim.api.nvim_del_augroup_by_id(group)
  end)
end

return M
