--- Loading a session (:mksession) makes empty buffers with the names of ours. This module removes them.
local layout = require("codex.editor.layout")
local scratch = require("codex.editor.scratch")

local M = {}

local ASIDE = "~"
local FIRST_LINE = "let SessionLoad = 1"

---@param is_live boolean
---@return integer[] buffers that have one of our names
local function named(is_live)
  return vim.tbl_filter(function(buf)
    return scratch.name_of(buf) ~= nil
      and not vim.uv.fs_stat(vim.api.nvim_buf_get_name(buf))
      and is_live == ((vim.b[buf].codex_root or vim.b[buf].codex_named) ~= nil)
  end, vim.api.nvim_list_bufs())
end

--- Removes the empty buffers that a session made. Call it before naming a buffer, since it frees their names.
function M.remove_leftovers()
  for _, buf in ipairs(named(false)) do
    if vim.bo[buf].modified then
      -- The user has typed in this buffer, so it only loses its name.
      scratch.rename(buf, "")
    else
      vim.bo[buf].buflisted = false
      for _, win in ipairs(vim.fn.win_findbuf(buf)) do
        layout.make_closable(win)
        pcall(vim.api.nvim_win_hide, win)
      end
      pcall(vim.api.nvim_buf_delete, buf, { force = true })
    end
  end
end

---@param path string
---@return boolean
local function is_session(path)
  -- Only a regular file is read: reading a pipe would consume the script before Neovim runs it.
  local file = vim.tbl_get(vim.uv.fs_stat(path) or {}, "type") == "file" and io.open(path)
  local start = file and file:read(#FIRST_LINE)
  if file then
    file:close()
  end
  return start == FIRST_LINE
end

--- Leaves our window and renames our buffers, because a session reuses the current window and fails on a
--- buffer name that is in use.
---@param script string? the file that is about to run, if it is not known to be a session
function M.before_load(script)
  if script and not is_session(script) then
    return
  end
  if vim.w.codex_reserved then
    vim.api.nvim_set_current_win(layout.show_file(vim.api.nvim_create_buf(true, false)))
  end
  for _, buf in ipairs(named(true)) do
    scratch.rename(buf, scratch.name_of(buf) .. ASIDE)
  end
end

function M.after_load()
  M.remove_leftovers()
  for _, buf in ipairs(named(true)) do
    scratch.rename(buf, (scratch.name_of(buf):gsub(ASIDE .. "+$", "")))
  end
end

return M
