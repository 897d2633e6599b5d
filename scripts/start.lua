-- The whole Neovim config of `npm start`.
vim.opt.runtimepath:prepend(vim.env.CODEX_NVIM_CHECKOUT)
vim.o.number = true
vim.o.swapfile = false
vim.o.statusline = "%f %m%=%{v:lua.require'codex'.statusline()} "
vim.o.winbar = "%{&buftype == '' ? ']r [r next and previous hunk · gk keep · gK revert · u undo' : ''}"

--- The next thing to try with tasks.
function _G.task_hint()
  local status = require("codex").status()
  if status.tasks > 0 then
    return " :CodexTasks opens the board, where L lands a task that is done"
  elseif #require("codex").tasks() > 0 then
    return " What has landed shows as hunks: ]r goes there, and :CodexUndo takes it back"
  end
  return " Try  :CodexTask " .. vim.env.CODEX_NVIM_TASKS:gsub("\n", "  and  :CodexTask ")
end
vim.o.showtabline = 2
vim.o.tabline = "%{v:lua.task_hint()}"
vim.api.nvim_create_autocmd("User", { pattern = "CodexTaskChanged", command = "redrawtabline" })

vim.keymap.set({ "n", "x" }, "gk", "<Plug>(codex-keep)")
vim.keymap.set({ "n", "x" }, "gK", "<Plug>(codex-revert)")
vim.keymap.set("n", "]r", "<Plug>(codex-next-hunk)")
vim.keymap.set("n", "[r", "<Plug>(codex-prev-hunk)")

vim.api.nvim_create_autocmd("VimEnter", {
  callback = vim.schedule_wrap(function()
    vim.notify(vim.env.CODEX_NVIM_GREETING)
    -- The prompt is set only for the scripted model, since a real one costs money.
    if vim.env.CODEX_NVIM_PROMPT then
      require("codex").send(vim.env.CODEX_NVIM_PROMPT, { submit = true, focus = false })
    end
  end),
})
