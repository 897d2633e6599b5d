--- Calls the user back while Neovim lacks the focus: with the bell and a desktop notification, or through the
--- function in the `notify` option.
local config = require("codex.config")
local focus = require("codex.status.focus")
local log = require("codex.editor.log")
local tmux = require("codex.status.tmux")
local user_terminal = require("codex.status.user_terminal")

local M = {}

--- The ids of the approvals and turns that were dealt with. They are in Lua because a restarted host reports
--- them again.
---@type table<string, boolean>
local seen = {}

---@param notification codex.Notification
---@param client codex.TmuxClient?
local function through_terminal(notification, client)
  local title = "Codex: " .. notification.name
  user_terminal.write(user_terminal.BELL)
  if not client then
    user_terminal.write(user_terminal.notification(title, notification.message, user_terminal.own_names()))
    return
  end
  -- By default tmux passes no escape sequence on, and it passes the bell only to clients of the pane's session.
  local bell = client.is_in_session and "" or user_terminal.BELL
  tmux.write(client, bell .. user_terminal.notification(title, notification.message, client.names))
end

---@param notification codex.Notification
---@param id string? of the approval or turn; each calls only once
function M.call(notification, id)
  local notify = config.get().notify
  if not notify or seen[id] then
    return
  elseif id then
    seen[id] = true
  end
  local had_focus = focus.has_focus
  tmux.look(function(pane)
    -- tmux reports a loss of focus only with its option `focus-events`, which is off by default.
    local is_away = not had_focus or (pane ~= nil and not pane.is_active)
    if not is_away then
      return
    elseif type(notify) ~= "function" then
      return through_terminal(notification, pane and pane.client)
    end
    local ok, err = pcall(notify, notification)
    if not ok then
      log.notify("error", "The function in the option `notify` failed: " .. tostring(err))
    end
  end)
end

return M
