--- Has this Neovim's writes followed while any Neovim records a turn, and only then.
local save_log = require("codex.changes.save_log")

local M = {}

local watch = assert(vim.uv.new_fs_event())
local is_following = false

local function follow_turns()
  local is_recording = #save_log.open_logs(save_log.now()) > 0
  if is_recording ~= is_following then
    is_following = is_recording
    require("codex.changes.writes").want("other turns", is_recording)
  end
end

--- The folder of the logs is made by the first turn and may be deleted, so this is called often.
function M.watch()
  watch:stop()
  watch:start(save_log.folder, {}, vim.schedule_wrap(follow_turns))
  follow_turns()
end

return M
