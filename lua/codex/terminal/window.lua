--- Showing, hiding and focusing a terminal, the same for every provider.
local config = require("codex.config")
local conversations = require("codex.project.conversations")
local layout = require("codex.editor.layout")
local native = require("codex.terminal.native")
local request = require("codex.host.request")
local reserve = require("codex.editor.reserve_window")
local screen = require("codex.terminal.screen")
local side_panels = require("codex.editor.side_panels")
local snacks = require("codex.terminal.snacks")
local start_typing = require("codex.editor.start_typing")
local terminals = require("codex.terminal.list")

local M = {}

---@class codex.WindowMaker
---@field is_available fun(): boolean
---@field open fun(terminal: codex.Terminal, options: table): integer opens a window without entering it
---@field close fun(terminal: codex.Terminal, win: integer)

---@type table<string, codex.WindowMaker>
local MAKERS = { native = native, snacks = snacks }

---@param provider string
---@return boolean
function M.is_available(provider)
  return MAKERS[provider].is_available()
end

---@param buf integer
---@return boolean
function M.is_in_view(buf)
  return layout.window_of(buf) ~= nil
end

---@param terminal codex.Terminal
---@return codex.WindowMaker
local function maker(terminal)
  return MAKERS[terminal.provider]
end

---@param win integer
---@return vim.fn.winsaveview.ret? view if the user has scrolled away from the end
local function scrolled_view(win)
  if win == vim.api.nvim_get_current_win() and vim.fn.mode() == "t" then
    return nil
  end
  return vim.api.nvim_win_call(win, function()
    -- Only asking for the top line brings the view up to date with the cursor.
    vim.fn.line("w0")
    return vim.fn.line("w$") < vim.fn.line("$") and vim.fn.winsaveview() or nil
  end)
end

--- Neovim follows a terminal's output only while the cursor is on the last line.
---@param win integer
---@param view vim.fn.winsaveview.ret?
local function place_view(win, view)
  vim.api.nvim_win_call(win, function()
    vim.fn.winrestview(view or { lnum = vim.fn.line("$") })
  end)
end

--- Makes sure that the current tab shows the terminal.
---@param buf integer
---@return integer win
function M.show(buf)
  local terminal = assert(terminals.get(buf), "the Codex terminal is gone")
  local win = layout.window_of(buf)
  if not win then
    win = maker(terminal).open(terminal, config.get().terminal)
    place_view(win, terminal.view)
    local function conceal()
      M.conceal(buf)
    end
    reserve(win, { hide = conceal })
    side_panels.add(win, conceal)
  end
  return win
end

---@param terminal codex.Terminal
---@param win integer
local function hide(terminal, win)
  terminal.view = scrolled_view(win)
  screen.measure(terminal)
  layout.make_closable(win)
  maker(terminal).close(terminal, win)
end

---@param terminal codex.Terminal
function M.hide_everywhere(terminal)
  for _, win in ipairs(vim.fn.win_findbuf(terminal.buf)) do
    pcall(hide, terminal, win)
  end
end

---@param buf integer
function M.focus(buf)
  local win = M.show(buf)
  local is_scrolled = scrolled_view(win)
  vim.api.nvim_set_current_win(win)
  conversations.focus(terminals.get(buf).conversation, "terminal")
  if terminals.is_alive(buf) and not is_scrolled then
    start_typing()
  end
end

---@param buf integer
function M.conceal(buf)
  local win = layout.window_of(buf)
  if win then
    hide(assert(terminals.get(buf)), win)
  end
end

---@param buf integer
function M.toggle(buf)
  if layout.window_of(buf) then
    M.conceal(buf)
  else
    M.focus(buf)
  end
end

--- Returns to the user's code. A floating terminal would cover it, so it is hidden.
---@return boolean ok
---@return string? err
function M.leave()
  local win = vim.api.nvim_get_current_win()
  local target = layout.code_window()
  if not target then
    return false, "This tab has no other window."
  end
  local terminal = terminals.get(vim.api.nvim_get_current_buf())
  vim.cmd.stopinsert()
  vim.api.nvim_set_current_win(target)
  if terminal and layout.is_float(win) then
    hide(terminal, win)
  end
  return true
end

--- Gives a started terminal its buffer options and keys.
---@param terminal codex.Terminal
function M.adopt(terminal)
  local buf = terminal.buf
  local options = config.get().terminal
  vim.bo[buf].buflisted = false
  vim.bo[buf].bufhidden = "hide"
  if vim.bo[buf].filetype == "" then
    vim.bo[buf].filetype = "codex_terminal"
  end
  place_view(M.show(buf))
  vim.api.nvim_create_autocmd("WinLeave", {
    buffer = buf,
    desc = "Follow Codex's output from the next window, unless the user has scrolled back",
    callback = function()
      local win = vim.api.nvim_get_current_win()
      if not scrolled_view(win) then
        vim.schedule(function()
          if vim.fn.winbufnr(win) == buf and win ~= vim.api.nvim_get_current_win() then
            place_view(win)
          end
        end)
      end
    end,
  })

  ---@param key string|false
  ---@param action string|function
  ---@param desc string
  local function map(key, action, desc)
    if key then
      vim.keymap.set("t", key, action, { buffer = buf, desc = "Codex: " .. desc })
    end
  end
  local keys = options.keymaps
  map(keys.toggle, function()
    M.toggle(buf)
  end, "hide the terminal")
  map(keys.clear_input, function()
    request.post("clear_input")
  end, "clear the draft")
  map(keys.switch, function()
    request.post("switch_view")
  end, "move the thread to the chat")
  map(keys.close, function()
    request.post("close")
  end, "end the session")
  if keys.nav and not layout.is_float(M.show(buf)) then
    for direction, letter in pairs({ left = "h", down = "j", up = "k", right = "l" }) do
      map(keys.nav[direction], "<Cmd>wincmd " .. letter .. "<CR>", "go to the window " .. direction)
    end
  end
end

return M
