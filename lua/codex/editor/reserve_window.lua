--- Reserves each of our windows for its own buffer: a file that is opened in one moves to a code window.
--- 'winfixbuf' would refuse the file instead, and makes :tabdo leave or split the window.
local in_cmdwin = require("codex.base.in_cmdwin")
local layout = require("codex.editor.layout")

---@class codex.Reservation
---@field buf integer?
---@field origin integer? a window in the tab that files should go to, if that is another tab
---@field absorb (fun(buf: integer, line: integer): boolean)? returns true if it has shown that file and line itself
---@field restore fun()? fills the window again, if its buffer does not outlive leaving it
---@field hide fun()? hides the window if it is a float, which would cover the file

---@type table<integer, codex.Reservation>
local reserved = {}

---@param win integer
---@param reservation codex.Reservation
local function restore(win, reservation)
  if reservation.restore then
    reservation.restore()
  elseif not vim.api.nvim_buf_is_loaded(reservation.buf) then
    vim.api.nvim_win_hide(win)
  else
    vim.api.nvim_win_set_buf(win, reservation.buf)
    if reservation.hide and layout.is_float(win) then
      reservation.hide()
    end
  end
end

---@param win integer
local function move_file(win)
  local reservation = reserved[win]
  local buf = vim.fn.winbufnr(win)
  if not reservation or buf == reservation.buf or buf < 0 or in_cmdwin() then
    return
  end
  local focus = vim.api.nvim_get_current_win()
  local view = vim.api.nvim_win_call(win, vim.fn.winsaveview)
  if reservation.absorb and reservation.absorb(buf, view.lnum) then
    return
  end
  local origin = reservation.origin
  local anchor = origin and vim.api.nvim_win_is_valid(origin) and origin or win
  if vim.api.nvim_win_get_tabpage(anchor) ~= vim.api.nvim_get_current_tabpage() then
    vim.api.nvim_set_current_win(anchor)
  end
  local target = layout.show_file(buf)
  vim.api.nvim_set_current_win(focus ~= win and focus or target)
  vim.api.nvim_win_call(target, function()
    vim.fn.winrestview({ lnum = view.lnum, col = view.col, curswant = view.curswant })
    vim.cmd("normal! zv")
  end)
  restore(win, reservation)
end

local group = vim.api.nvim_create_augroup("codex.reserve", {})
vim.api.nvim_create_autocmd({ "BufWinEnter", "BufEnter" }, {
  group = group,
  callback = function(event)
    local win = vim.api.nvim_get_current_win()
    if reserved[win] and reserved[win].buf ~= event.buf then
      -- Scheduled, because the command that opens the file has yet to place the cursor in this window.
      vim.schedule(function()
        move_file(win)
      end)
    end
  end,
})
vim.api.nvim_create_autocmd("WinClosed", {
  group = group,
  callback = function(event)
    reserved[tonumber(event.match)] = nil
  end,
})

--- Reserves the window for the buffer that it shows now.
---@param win integer
---@param reservation codex.Reservation?
return function(win, reservation)
  reserved[win] = vim.tbl_extend("keep", { buf = vim.api.nvim_win_get_buf(win) }, reservation or {})
  vim.w[win].codex_reserved = true
end
