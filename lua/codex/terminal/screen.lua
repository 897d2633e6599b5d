--- Sends the host a terminal's screen when it changes. The host works out what the screen means.
local channel = require("codex.editor.channel")
local config = require("codex.config")
local panes = require("codex.terminal.panes")
local watch_resizes = require("codex.terminal.repaint")

local M = {}

-- Neovim copies output into the buffer about 10 ms after it arrives.
local REFRESH_MS = 20
-- For this long after the plugin types, each change of the screen is reported without delay.
local EAGER_MS = 1000

---@param callback fun()
function M.after_refresh(callback)
  vim.defer_fn(callback, REFRESH_MS)
end

--- Updates the terminal's height: that of its tallest window. It does not change while the terminal is
--- hidden.
---@param terminal codex.Terminal
function M.measure(terminal)
  local heights = vim.tbl_map(vim.fn.winheight, vim.fn.win_findbuf(terminal.buf))
  terminal.height = #heights > 0 and math.max(unpack(heights)) or terminal.height
end

---@param terminal codex.Terminal
---@return codex.SeenCursor?
function M.cursor(terminal)
  local position = terminal.cursor.position
  if not position then
    return nil
  end
  local line = vim.api.nvim_buf_line_count(terminal.buf) - terminal.height + position.row
  local text = vim.fn.getbufoneline(terminal.buf, math.max(line, position.row))
  local left = vim.fn.matchstr(text, ("^.*\\%%<%dv"):format(position.col + 1))
  -- Blanks that the program has skipped over are not in the buffer.
  left = left .. (" "):rep(position.col - 1 - vim.fn.strdisplaywidth(left))
  return { row = position.row, col = position.col, left = left }
end

---@param terminal codex.Terminal
function M.report(terminal)
  if terminal.exit_code or terminal.cursor.drawing or not vim.api.nvim_buf_is_loaded(terminal.buf) then
    return
  end
  M.measure(terminal)
  terminal.reported_at = vim.uv.now()
  terminal.had_cursor = terminal.cursor.position ~= nil
  local rows = vim.api.nvim_buf_get_lines(terminal.buf, -terminal.height - 1, -1, false)
  channel.notify("terminal.screen", {
    buf = terminal.buf,
    rows = rows,
    panes = panes.split(rows),
    title = vim.b[terminal.buf].term_title or "",
    frame = terminal.cursor.frame,
    cursor = M.cursor(terminal),
  })
end

---@param terminal codex.Terminal
---@return integer milliseconds until the next report may go
local function pause(terminal)
  local now = vim.uv.now()
  -- A dialog hides the cursor. The host must hear of each one, however soon it is answered.
  if now - terminal.typed_at < EAGER_MS or terminal.had_cursor ~= (terminal.cursor.position ~= nil) then
    return 0
  end
  return terminal.reported_at + config.get().terminal.startup.retry_interval_ms - now
end

--- Reports the screen right after Neovim refreshes the buffer, when the rows and the cursor agree, and once
--- more when the output stops.
---@param terminal codex.Terminal
---@return fun() on_output
function M.watch(terminal)
  watch_resizes(terminal)
  local function report()
    M.report(terminal)
  end
  local scheduled = false
  local function report_soon()
    if not scheduled then
      scheduled = true
      vim.schedule(function()
        scheduled = false
        report()
      end)
    end
  end
  vim.api.nvim_buf_attach(terminal.buf, false, {
    on_lines = function()
      if pause(terminal) <= 0 then
        report_soon()
      end
    end,
  })
  return function()
    if not terminal.timer:is_closing() then
      terminal.timer:start(math.max(REFRESH_MS, pause(terminal)), 0, report_soon)
    end
  end
end

return M
