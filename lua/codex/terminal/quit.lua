--- Lets :wqa and :xa pass a running Codex, as :qa does. They write the files, and then refuse with
--- E948. Until then nothing tells whether the quit will go through, so Codex is not stopped ahead
--- of it: the quit is finished afterwards, if Codex was all that stood in its way.
local M = {}

---@return boolean
local function was_refused()
  local message = vim.v.errmsg
  -- After E948, Neovim goes on to try to write the terminal's buffer. That error names the 'buftype'
  -- of the current buffer, whichever that is.
  return message:find("E948:") ~= nil or message:find("E676:") ~= nil
end

---@param buf integer
---@return boolean
local function is_users_job(buf)
  return vim.bo[buf].buftype == "terminal"
    and not vim.b[buf].codex_root
    and vim.fn.jobwait({ vim.bo[buf].channel }, 0)[1] == -1
end

local function finish()
  -- From a script, the refusal also cuts the writing short.
  local ok, err = pcall(vim.cmd, "silent wall | qall")
  if not ok then
    vim.notify(tostring(err):match("E%d+: .*") or tostring(err), vim.log.levels.ERROR)
  end
end

local function on_exit_pre()
  if vim.iter(vim.api.nvim_list_bufs()):any(is_users_job) then
    return
  end
  local earlier = vim.v.errmsg
  local timer = assert(vim.uv.new_timer())
  vim.v.errmsg = ""
  -- The hit-enter prompt after the refusal holds up all that is scheduled, but not a timer.
  timer:start(0, 20, function()
    if was_refused() and vim.api.nvim_get_mode().mode == "r" then
      timer:stop()
      vim.api.nvim_input("<CR>")
    end
  end)
  vim.api.nvim_create_autocmd("SafeState", {
    once = true,
    nested = true,
    callback = function()
      timer:close()
      if was_refused() then
        finish()
      elseif vim.v.errmsg == "" then
        vim.v.errmsg = earlier
      end
    end,
  })
end

function M.watch()
  vim.api.nvim_create_autocmd("ExitPre", {
    group = vim.api.nvim_create_augroup("codex.quit", {}),
    callback = on_exit_pre,
  })
end

return M
