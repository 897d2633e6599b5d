--- From Neovim 0.13 the command-line window can stay open while the user works in another.
local can_be_left = vim.fn.has("nvim-0.13") == 1

---@return boolean whether the user is in the command-line window
return function()
  return vim.fn.getcmdwintype() ~= "" and (not can_be_left or vim.fn.win_gettype() == "command")
end
