--- Makes CTRL-W moves work in a floating chat, where Neovim's own would lead to the code behind it. The
--- keys are watched and not mapped, since users' mappings to them, such as LazyVim's CTRL-K, are not
--- remapped.
local layout = require("codex.editor.layout")
local window = require("codex.chat.window")

local UP = { "k", "<Up>", "<C-K>" }
local DOWN = { "j", "<Down>", "<NL>", "<C-J>" }
local SIDEWAYS = { "h", "l", "<Left>", "<Right>", "<C-H>", "<C-L>" }

---@param chat codex.Chat
---@param from integer the window that the move began in
---@param key string
local function follow(chat, from, key)
  local wins = chat.wins
  if not window.is_in_view(chat) or layout.is_float(vim.api.nvim_get_current_win()) then
    return
  elseif from == wins.input and vim.list_contains(UP, key) then
    vim.fn.win_gotoid(wins.transcript)
  elseif from == wins.transcript and vim.list_contains(DOWN, key) then
    vim.fn.win_gotoid(wins.input)
  else
    window.close(chat)
  end
end

---@param chat codex.Chat
return function(chat)
  local moves = vim.iter({ UP, DOWN, SIDEWAYS }):flatten():totable()
  local is_after_prefix = false
  local listener = vim.on_key(function(bytes)
    local from = vim.api.nvim_get_current_win()
    local key = (from == chat.wins.input or from == chat.wins.transcript) and vim.fn.keytrans(bytes)
    if is_after_prefix and vim.list_contains(moves, key) then
      vim.schedule_wrap(follow)(chat, from, key)
    end
    is_after_prefix = key == "<C-W>" and vim.fn.mode() == "n"
  end)
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = chat.input,
    callback = function()
      vim.on_key(nil, listener)
    end,
  })
end
