--- Starts Insert or Terminal mode in the current window.
return function()
  local mode, is_terminal = vim.fn.mode(), vim.bo.buftype == "terminal"
  if mode == "i" or mode == "t" then
    -- The end of that mode would swallow :startinsert. These go ahead of whatever the user types.
    vim.api.nvim_feedkeys(vim.keycode("<C-\\><C-n>") .. (is_terminal and "i" or "A"), "in", false)
  else
    vim.cmd.startinsert({ bang = not is_terminal })
  end
end
