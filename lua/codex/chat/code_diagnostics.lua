--- Shows new diagnostics in the code while the user types in the chat's input. Neovim holds back those
--- that arrive in Insert mode until that mode is left in the code's own buffer, which never happens here.
local M = {}

---@param input integer
function M.show_beside(input)
  vim.api.nvim_create_autocmd("DiagnosticChanged", {
    callback = function(event)
      if vim.api.nvim_get_current_buf() == input and event.buf ~= input and vim.fn.mode() == "i" then
        vim.diagnostic.show(nil, event.buf, nil, { update_in_insert = true })
      end
      return not vim.api.nvim_buf_is_loaded(input)
    end,
  })
end

return M
