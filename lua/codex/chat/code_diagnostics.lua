--- Keeps the code's diagnostics in view while the user sits in the chat's input. Neovim hides those
--- that come in Insert mode until that mode is left in their own buffer, which it never is from here.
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
