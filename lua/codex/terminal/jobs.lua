--- The Codex processes. Neovim owns them, so they outlast a host crash.
local channel = require("codex.editor.channel")
local conversations = require("codex.project.conversations")
local cursor = require("codex.terminal.cursor")
local editor_env = require("codex.terminal.editor_env")
local hint = require("codex.terminal.hint")
local host = require("codex.host")
local pasted = require("codex.terminal.pasted")
local quit = require("codex.terminal.quit")
local scratch = require("codex.editor.scratch")
local screen = require("codex.terminal.screen")
local session = require("codex.editor.session_file")
local list = require("codex.terminal.list")
local user_events = require("codex.editor.user_events")
local window = require("codex.terminal.window")

local M = {}

local terminals = list.by_buffer

---@param terminal codex.Terminal
local function report_exit(terminal)
  local loaded = vim.api.nvim_buf_is_loaded(terminal.buf)
  channel.notify("terminal.exited", {
    buf = terminal.buf,
    code = terminal.exit_code,
    closed = terminal.closed or not loaded,
    rows = loaded and vim.api.nvim_buf_get_lines(terminal.buf, -terminal.height - 20, -1, false) or {},
  })
end

---@param terminal codex.Terminal
---@param code integer
local function finish(terminal, code)
  if terminal.exit_code then
    return
  end
  terminal.exit_code = code
  terminal.timer:close()
  local record = conversations.get(terminal.conversation)
  if record and record.terminal == terminal.buf then
    record.terminal = nil
  end
  pasted.ended(terminal.conversation, code)
  if terminal.job then
    user_events.emit("SessionClose", { root = terminal.root, bufnr = terminal.buf, code = code })
  end
  local function report()
    report_exit(terminal)
  end
  if terminal.closed then
    return report()
  end
  -- In Terminal mode the next key would wipe the buffer, and the output with it.
  if vim.api.nvim_get_current_buf() == terminal.buf then
    vim.cmd.stopinsert()
  end
  screen.after_refresh(report)
end

--- Ends the process and removes its windows and buffer.
---@param buf integer
function M.close(buf)
  local terminal = terminals[buf]
  if terminal then
    terminal.closed = true
    finish(terminal, 0)
    window.hide_everywhere(terminal)
    terminals[buf] = nil
    pcall(vim.api.nvim_buf_delete, buf, { force = true })
  end
end

---@param terminal codex.Terminal
local function watch_buffer(terminal)
  vim.api.nvim_create_autocmd("BufWinLeave", {
    buffer = terminal.buf,
    callback = function()
      screen.measure(terminal)
    end,
  })
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = terminal.buf,
    callback = function()
      terminal.closed = true
      terminals[terminal.buf] = nil
      finish(terminal, 0)
    end,
  })
end

---@param launch codex.Launch
---@return { buf: integer?, error: string? }
function M.open(launch)
  local record = conversations.get(launch.conversation)
  if not record then
    return { error = "the conversation has been closed" }
  end
  session.remove_leftovers()
  local buf = vim.api.nvim_create_buf(false, true)
  ---@type codex.Terminal
  local terminal = {
    buf = buf,
    conversation = launch.conversation,
    root = launch.root,
    provider = launch.provider,
    height = 1,
    cursor = cursor.new(),
    timer = assert(vim.uv.new_timer()),
    typed_at = vim.uv.now(),
    reported_at = 0,
  }
  terminals[buf] = terminal
  record.terminal = buf
  conversations.bind_view(buf, launch.conversation, "terminal")

  local on_output
  local was_normal = vim.api.nvim_get_mode().mode == "n"
  local ok, result = pcall(function()
    return vim.api.nvim_win_call(window.show(buf), function()
      return vim.fn.jobstart(launch.argv, {
        term = true,
        cwd = launch.root,
        env = vim.tbl_extend("force", launch.env, editor_env(buf, launch.env)),
        on_stdout = function(_, chunks)
          cursor.feed(terminal.cursor, table.concat(chunks, "\n"))
          if on_output then
            on_output()
          end
        end,
        on_exit = function(_, code)
          finish(terminal, code)
        end,
      })
    end)
  end)
  if not ok or result <= 0 then
    M.close(buf)
    return {
      error = ok and "it is not executable" or tostring(result):gsub("^.-(E%d+: )", "%1"):match("[^\n]*"),
    }
  end
  terminal.job = result
  on_output = screen.watch(terminal)
  -- Rename the buffer: under its term:// name, restoring a session file would start another Codex.
  scratch.name(buf, "terminal")
  quit.watch()
  screen.measure(terminal)
  watch_buffer(terminal)
  window.adopt(terminal)
  hint(terminal)
  if launch.focus then
    window.focus(buf)
  elseif was_normal then
    -- Many configs run :startinsert on TermOpen, which would take effect in the user's file.
    vim.cmd.stopinsert()
  end
  user_events.emit("SessionOpen", { root = launch.root, bufnr = buf })
  return { buf = buf }
end

conversations.on_close(function(conversation)
  for buf, terminal in pairs(terminals) do
    if terminal.conversation == conversation then
      M.close(buf)
    end
  end
end)

host.on_attach(function()
  for _, terminal in pairs(terminals) do
    local since = terminal.unknown_since
    terminal.unknown_since = nil
    channel.notify("terminal.introduced", {
      buf = terminal.buf,
      conversation = terminal.conversation,
      provider = terminal.provider,
      alive = since ~= nil or not terminal.exit_code,
      is_queue_paused = terminal.is_queue_paused,
      age_ms = since and vim.uv.now() - since,
    })
    screen.report(terminal)
    if since and terminal.exit_code then
      -- Report the exit after the host has the requests for this terminal, so that they fail with its reason.
      screen.after_refresh(function()
        report_exit(terminal)
      end)
    end
  end
end)

return M
