--- Where a conversation's chat is on screen, and whether the approval at its end can be seen.
local M = {}

---@param conversation string
---@param filetype "codex_chat"|"codex_input"
---@return integer? win in the current tab
function M.window(conversation, filetype)
  return vim.iter(vim.api.nvim_tabpage_list_wins(0)):find(function(win)
    local buf = vim.api.nvim_win_get_buf(win)
    return vim.b[buf].codex_conversation == conversation and vim.bo[buf].filetype == filetype
  end)
end

---@param approval codex.ChatApproval
---@return integer? win whose transcript ends in the approval
function M.holder(approval)
  local win = M.window(approval.conversation, "codex_chat")
  local last = win and vim.api.nvim_buf_get_lines(vim.fn.winbufnr(win), -#approval.rows - 1, -1, false)
  return vim.deep_equal(last, approval.rows) and win or nil
end

--- Whether the approval is in view. One that is taller than the window counts while it fills the window.
---@param approval codex.ChatApproval
---@return boolean
function M.shows(approval)
  local win = M.holder(approval)
  if not win then
    return false
  end
  local last = vim.fn.line("$", win)
  return vim.fn.line("w$", win) == last or vim.fn.line("w0", win) > last - #approval.rows
end

---@param win integer
function M.scroll_to_end(win)
  vim.api.nvim_win_call(win, function()
    vim.fn.cursor(vim.fn.line("$"), 1)
    vim.fn.line("w0")
  end)
end

--- Puts the cursor back in the draft, unless the user has gone elsewhere.
---@param conversation string
---@param typing_at integer[]? the position at which to resume Insert mode
function M.return_to_draft(conversation, typing_at)
  local input = M.window(conversation, "codex_input")
  if
    not input
    or vim.b.codex_conversation ~= conversation
    or vim.b.codex_view ~= "chat"
    or vim.fn.mode() ~= "n"
  then
    return
  end
  vim.api.nvim_set_current_win(input)
  local row, col = unpack(vim.api.nvim_win_get_cursor(input))
  -- Esc moves the cursor back by one character, which is undone here. If the cursor moved further, the user
  -- moved it, so it stays.
  local passed = typing_at and vim.api.nvim_get_current_line():sub(col + 1, typing_at[2])
  if typing_at and row == typing_at[1] and col <= typing_at[2] and vim.fn.strchars(passed, 1) <= 1 then
    vim.api.nvim_win_set_cursor(input, typing_at)
    vim.cmd.startinsert({ bang = typing_at[2] >= #vim.api.nvim_get_current_line() })
  end
end

return M
