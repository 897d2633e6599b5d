--- `setup()`, and stubs for the functions of entry/api.lua, so that Neovim's start need not load that file.
---@class codex: codex.Api
local M = {}

local API = [[
  open close toggle focus unfocus is_running is_focused send execute_slash_command send_command
  clear_input copy_input submit_input send_selection send_buffer mention_file mention_directory resume
  set_model show_status show_permissions compact toggle_plan show_diff review chat switch_view ask comment
  edit cancel_edits prompt interrupt follow hunks keep revert next_hunk prev_hunk status statusline
  task tasks land get_config get_logs clear_logs
]]

for name in API:gmatch("%S+") do
  M[name] = function(...)
    return require("codex.entry.api")[name](...)
  end
end

--- Optional, and may be called again: each call replaces the options.
---@param opts table? see `:help codex-options`
function M.setup(opts)
  if opts ~= nil and type(opts) ~= "table" then
    require("codex.host.request").refuse(
      "codex.setup() takes a table of options, not a " .. type(opts) .. "."
    )
    return
  end
  opts = opts or {}
  require("codex.config.given").set(opts)
  local channel = package.loaded["codex.editor.channel"]
  if channel then
    channel.notify("config.changed", require("codex.config").export())
  end
  if package.loaded["codex.ide"] or vim.tbl_get(opts, "ide", "enabled") == true then
    require("codex.ide").apply()
  end
  if vim.tbl_get(opts, "launch", "auto_start") == true then
    vim.schedule(function()
      M.open(false)
    end)
  end
end

return M
