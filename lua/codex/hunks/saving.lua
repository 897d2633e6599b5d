--- Reverts hunks in a buffer at the keypress. The host has the buffer written once it has taken a
--- checkpoint.
local Tracker = require("codex.hunks.tracker")
local disk = require("codex.reload.disk")
local edits = require("codex.reload.edits")
local load = require("codex.reload.load")
local reload = require("codex.reload")
local texts = require("codex.hunks.texts")

local M = {}

local api = vim.api

--- The buffers whose only unsaved edits are reverts. That holds while the buffer's changedtick is `tick`.
--- `text` is what the file should have. With `is_unsure`, it holds only if the file turns out to have
--- that text.
---@type table<integer, { tick: integer, text: string, is_unsure: boolean? }?>
local unwritten = {}

--- Changes a buffer in an undo step of its own.
---@param buf integer
---@param act fun()
function M.in_undo_step(buf, act)
  load.end_undo_step(buf)
  local ok, err = pcall(act)
  load.end_undo_step(buf)
  assert(ok, err)
end

--- The buffer's text with these hunks taken back.
---@param buf integer
---@param places codex.PlacedHunk[]
---@param from integer? only the rows `from` to `to`, which hold the hunks
---@param to integer?
---@return string[]
function M.lines_without(buf, places, from, to)
  local lines = {}
  local row = from or 0
  for _, place in ipairs(places) do
    vim.list_extend(lines, api.nvim_buf_get_lines(buf, row, place.row, false))
    vim.list_extend(lines, place.hunk.old)
    row = place.row + place.count
  end
  return vim.list_extend(lines, api.nvim_buf_get_lines(buf, row, to or Tracker.length_of(buf), false))
end

---@param buf integer
---@param places codex.PlacedHunk[]
---@param off_disk table<string, boolean> the ids of the hunks that were never written
function M.revert(buf, places, off_disk)
  local waiting = unwritten[buf] and unwritten[buf].tick == vim.b[buf].changedtick and unwritten[buf]
  local saved = waiting and waiting.text or not vim.bo[buf].modified and Tracker.text_of(buf)
  local is_unsure = waiting and waiting.is_unsure
  local never_written = vim.tbl_filter(function(place)
    return off_disk[place.id]
  end, places)
  if not saved and never_written[1] then
    saved = texts.join(M.lines_without(buf, never_written))
    is_unsure = true
  end
  for _, place in ipairs(places) do
    place.hunk.is_gone = true
    place.hunk.last_seen = api.nvim_buf_get_lines(buf, place.row, place.row + place.count, false)
  end
  M.in_undo_step(buf, function()
    if Tracker.length_of(buf) == 0 then
      return edits.apply(buf, M.lines_without(buf, places))
    end
    for index = #places, 1, -1 do
      local place = places[index]
      api.nvim_buf_set_lines(buf, place.row, place.row + place.count, false, place.hunk.old)
    end
  end)
  unwritten[buf] = saved and { tick = vim.b[buf].changedtick, text = saved, is_unsure = is_unsure } or nil
end

--- Whether the buffer's file has this text, in the form that the buffer would give it.
---@param buf integer
---@param text string
---@return boolean
local function is_on_disk(buf, text)
  local ok, lines, form = pcall(disk.read, buf)
  return ok
    and texts.join(lines) == text
    and vim.iter(form):all(function(name, value)
      return vim.bo[buf][name] == value
    end)
end

--- Writes a buffer whose only unsaved edits are reverts. Autocommands and 'fixendofline' are off, since
--- either could change more than was reverted.
---@param path string
---@return string?
function M.save(path)
  local buf = reload.by_path()[path]
  local waiting = buf and unwritten[buf]
  if not waiting then
    return nil
  end
  unwritten[buf] = nil
  if waiting.tick ~= vim.b[buf].changedtick or (waiting.is_unsure and not is_on_disk(buf, waiting.text)) then
    return nil
  elseif waiting.is_unsure and waiting.text == Tracker.text_of(buf) then
    vim.bo[buf].modified = false
    return nil
  elseif vim.bo[buf].readonly then
    return "it is read-only"
  elseif
    not waiting.is_unsure and (not vim.uv.fs_stat(path) or texts.join((disk.read(buf))) ~= waiting.text)
  then
    return "the file has changed on disk. See :CodexCompare"
  end
  local fixes = vim.bo[buf].fixendofline
  vim.bo[buf].fixendofline = false
  local ok, err = pcall(api.nvim_buf_call, buf, function()
    vim.cmd("silent noautocmd keepalt lockmarks write!")
  end)
  vim.bo[buf].fixendofline = fixes
  if not ok then
    return tostring(err):match("E%d+: [^\n]*") or tostring(err)
  end
  api.nvim_buf_call(buf, function()
    pcall(api.nvim_exec_autocmds, "FileChangedShellPost", { buffer = buf, modeline = false })
  end)
  vim.cmd.redrawstatus({ bang = true })
end

--- Changes a buffer, and writes it if it had no unsaved edits. A buffer that had some counts as saved
--- again if the change leaves it with the file's text.
---@param buf integer
---@param path string
---@param change fun()
---@return string? why it could not be written
function M.change_and_save(buf, path, change)
  local saved = not vim.bo[buf].modified and Tracker.text_of(buf)
  change()
  local text = saved or Tracker.text_of(buf)
  unwritten[buf] = { tick = vim.b[buf].changedtick, text = text, is_unsure = not saved }
  return M.save(path)
end

--- Reloads the buffers of files that the host has changed. The buffer of a removed file is emptied.
---@param root string
---@param paths string[]
---@param moves codex.Touched[]
---@return string[] paths those that have a buffer
function M.reread(root, paths, moves)
  local buffers = reload.by_path()
  local touched = {}
  for index, path in ipairs(paths) do
    touched[index] = { from = path, to = path }
    local buf = buffers[path]
    if buf and not vim.bo[buf].modified and not vim.uv.fs_lstat(path) then
      pcall(M.in_undo_step, buf, function()
        edits.apply(buf, {})
      end)
      pcall(load.mark_as_saved, buf)
      -- Neovim now has no modification time for the file, so these flags let `reload` notice if the file
      -- returns.
      vim.b[buf].codex_seen = "gone"
      vim.b[buf].codex_is_behind = true
      api.nvim_create_autocmd({ "BufWritePost", "BufReadPost" }, {
        buffer = buf,
        once = true,
        callback = function()
          vim.b[buf].codex_is_behind = nil
        end,
      })
    end
  end
  reload.refresh(root, vim.list_extend(touched, moves))
  return vim.tbl_filter(function(path)
    return buffers[path] ~= nil
  end, paths)
end

return M
