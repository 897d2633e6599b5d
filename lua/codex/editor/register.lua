local M = {}

--- Puts text where `p` finds it, whatever 'clipboard' is.
---@param text string
function M.yank(text)
  local lines = vim.tbl_map(function(line)
    return (line:gsub("%z", "\n"))
  end, vim.split(text, "\n", { plain = true }))
  vim.fn.setreg('"', lines, "v")
  for _, flag in ipairs(vim.opt.clipboard:get()) do
    vim.fn.setreg(flag == "unnamedplus" and "+" or "*", lines, "v")
  end
end

return M
