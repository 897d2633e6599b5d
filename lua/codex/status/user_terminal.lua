--- The terminal that Neovim itself runs in, and the escape sequence that makes it notify the desktop.
local M = {}

M.BELL = "\a"

---@class codex.TerminalNames
---@field term string its `$TERM`
---@field program string what else is known of its name

---@return boolean
function M.is_attached()
  return vim.iter(vim.api.nvim_list_uis()):any(function(ui)
    return ui.stdout_tty
  end)
end

---@param bytes string
function M.write(bytes)
  if not M.is_attached() then
    return
  elseif vim.api.nvim_ui_send then
    vim.api.nvim_ui_send(bytes)
  else
    -- Neovim 0.11 has no nvim_ui_send(), but its stderr is the terminal.
    vim.api.nvim_chan_send(vim.v.stderr, bytes)
  end
end

---@return codex.TerminalNames
function M.own_names()
  -- ssh passes on LC_TERMINAL, but not TERM_PROGRAM.
  return { term = vim.env.TERM or "", program = vim.env.LC_TERMINAL or vim.env.TERM_PROGRAM or "" }
end

--- One sequence only, since a terminal that knows several would notify several times. A terminal ignores one
--- that it does not know. `title` and `body` must be free of control characters; src/status/notification.ts
--- sees to that.
---@param title string
---@param body string
---@param names codex.TerminalNames
---@return string
function M.notification(title, body, names)
  local name = (names.term .. " " .. names.program):lower()
  local text
  if name:find("iterm") or name:find("kitty") then
    text = ("9;%s: %s"):format(title, body)
  else
    -- Semicolons separate the fields of this sequence.
    text = ("777;notify;%s;%s"):format(title:gsub(";", ","), (body:gsub(";", ",")))
  end
  local sequence = "\27]" .. text .. "\a"
  -- The terminal is a tmux that cannot be asked, as on the other side of ssh. It may allow passthrough.
  if vim.startswith(names.term, "tmux") then
    return "\27Ptmux;\27" .. sequence .. "\27\\"
  end
  return sequence
end

return M
