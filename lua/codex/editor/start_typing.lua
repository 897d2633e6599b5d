--- Starts Insert or Terminal mode in the current window.
return function()
  local mode = vim.fn.mode()
  local is_terminal = vim.bo.buftype == "terminal"
  if mode == "i" or mode == "t" then
    -- Neovim may be about to leave this mode, which would cancel :startinsert. These keys are put ahead of
    -- whatever the user types.
    vim.api.nvim_feedkeys(vim.keycode("<C-\\><C-n>") .. (is_terminal and "i" or "A"), "in", false)
  else
    vim.cmd.startinsert({ bang = not is_terminal })
  end
end
