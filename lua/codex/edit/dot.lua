--- Gives `.` back to the edit operator. An input box that is a buffer, as in snacks.nvim, takes it: `.` would
--- then insert the instruction into the code.
local M = {}

local api = vim.api
local namespace = api.nvim_create_namespace("codex.edit.dot")

--- The keys that were typed since the operator.
local motion = ""

function M.ignore() end

--- Call it as the operator starts.
function M.record_motion()
  motion = ""
  vim.on_key(function(_, typed)
    if vim.startswith(api.nvim_get_mode().mode, "no") then
      motion = motion .. typed
    end
  end, namespace)
  api.nvim_create_autocmd("SafeState", {
    once = true,
    callback = function()
      vim.on_key(nil, namespace)
    end,
  })
end

--- Runs the operator again, to no effect. Only a text object or a simple motion is safe to run again, since
--- another may wait for keys. In its place `.` takes as many lines, as it does after Visual mode.
---@param keys string
---@param selection codex.Selection
local function run_again(keys, selection)
  local operatorfunc = vim.o.operatorfunc
  local view = vim.fn.winsaveview()
  vim.o.operatorfunc = "v:lua.require'codex.edit.dot'.ignore"
  vim.fn.cursor(selection.first, view.lnum == selection.first and view.col + 1 or 1)
  vim.cmd(("silent! normal! g@%d_"):format(selection.last - selection.first + 1))
  if keys:match("^%d*[ia][%w%p]$") or keys:match("^%d*[jkwe{}G$]$") then
    vim.cmd("silent! normal g@" .. keys)
  end
  vim.fn.winrestview(view)
  vim.o.operatorfunc = operatorfunc
end

--- Call it before asking for the instruction.
---@param selection codex.Selection
---@return fun() to call once the question is answered
function M.guard(selection)
  local keys = motion
  local buf = api.nvim_get_current_buf()
  local operatorfunc = vim.o.operatorfunc
  local is_taken = false
  local watcher = api.nvim_create_autocmd("InsertEnter", {
    callback = function()
      is_taken = true
    end,
  })
  ---@return boolean is_done
  local function give_back()
    if api.nvim_get_mode().mode ~= "n" then
      return false
    elseif api.nvim_get_current_buf() == buf and vim.o.operatorfunc == operatorfunc then
      run_again(keys, selection)
    end
    return true
  end
  return function()
    pcall(api.nvim_del_autocmd, watcher)
    -- The box may still be in Insert mode. Neovim undoes what an autocommand does to `.`, hence the schedule.
    if is_taken and not give_back() then
      api.nvim_create_autocmd("InsertLeave", { once = true, callback = vim.schedule_wrap(give_back) })
    end
  end
end

return M
