--- :CodexCompare: a buffer beside its file, so that `do` can bring in what Codex wrote.
local file_reader = require("codex.reload.disk")
local fs = require("codex.base.fs")
local log = require("codex.editor.log")
local scratch = require("codex.editor.scratch")

local M = {}

--- The buffer whose file last changed under unsaved edits.
---@type integer?
M.last_conflict = nil

---@param buf integer?
---@return string? file of a buffer that has unsaved edits
local function unsaved_file(buf)
  local is_unsaved = buf and vim.api.nvim_buf_is_loaded(buf) and vim.bo[buf].modified
  local file = is_unsaved and fs.file_of(buf)
  return file and vim.uv.fs_stat(file) and file or nil
end

---@return integer? buf what there is to compare
function M.buffer()
  if unsaved_file(0) then
    return vim.api.nvim_get_current_buf()
  elseif unsaved_file(M.last_conflict) then
    return M.last_conflict
  end
end

function M.open()
  local buf = M.buffer()
  if not buf then
    return log.notify("info", "Nothing to compare: this buffer has no unsaved edits.")
  end
  local origin = vim.api.nvim_get_current_win()
  vim.cmd.sbuffer({ buf, mods = { tab = vim.fn.tabpagenr() } })
  local win = vim.api.nvim_get_current_win()
  local disk = scratch.create({}, vim.bo[buf].filetype)
  local disk_win = vim.api.nvim_open_win(disk, false, { split = "left", win = win })
  vim.api.nvim_win_call(disk_win, function()
    vim.bo.modifiable = true
    file_reader.read_here(buf)
    vim.bo.modifiable = false
    vim.wo[0][0].winbar = "On disk. dp puts a hunk into your buffer; q closes"
    vim.cmd.diffthis()
  end)
  vim.wo[win][0].winbar = "Your buffer. do takes a hunk from disk; :q closes"
  vim.cmd.diffthis()
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = disk, desc = "Codex: close the comparison" })
  vim.api.nvim_create_autocmd("WinClosed", {
    pattern = { tostring(win), tostring(disk_win) },
    callback = function()
      vim.schedule(function()
        for _, each in ipairs({ win, disk_win }) do
          if vim.api.nvim_win_is_valid(each) then
            vim.wo[each][0].winbar = ""
            vim.api.nvim_win_call(each, vim.cmd.diffoff)
            pcall(vim.api.nvim_win_hide, each)
            pcall(vim.api.nvim_set_current_win, origin)
          end
        end
      end)
      return true
    end,
  })
end

return M
