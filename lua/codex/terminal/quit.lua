--- Lets :wqa and :xa quit while Codex is running, as :qa does. Those commands write the files and then refuse
--- with E948 because of the terminal job. Stopping Codex beforehand would be wrong if the quit then failed
--- for another reason. So the quit is run again after the refusal, if only Codex was in its way.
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
  -- The refusal leaves a hit-enter prompt, which blocks scheduled callbacks. A timer still runs and can close
  -- it.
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
