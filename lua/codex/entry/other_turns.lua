--- Tracks the files that this Neovim writes while any Neovim is recording a turn, so that the turn is not
--- credited with the user's saves.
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

--- Watches the folder of the save logs. Call it again whenever the folder may be new: the first turn creates
--- it, and the user may delete it.
function M.watch()
  watch:stop()
  watch:start(save_log.folder, {}, vim.schedule_wrap(follow_turns))
  follow_turns()
end

return M
