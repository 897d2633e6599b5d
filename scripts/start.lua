-- The whole Neovim config of `npm start`.
vim.opt.runtimepath:prepend(vim.env.CODEX_NVIM_CHECKOUT)
vim.o.number, vim.o.swapfile = true, false
vim.api.nvim_create_autocmd("VimEnter", {
  callback = vim.schedule_wrap(function()
    vim.notify(vim.env.CODEX_NVIM_GREETING)
  end),
})
