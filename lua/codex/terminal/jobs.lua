--- The Codex processes. Neovim owns them, so they outlast a host crash.
local cursor = require("codex.terminal.cursor")
local host = require("codex.host")
local quit = require("codex.terminal.quit")
local scratch = require("codex.scratch")
local screen = require("codex.terminal.screen")
local session = require("codex.session")

local M = {}

---@class codex.Terminal
---@field buf integer
---@field root string
---@field provider string names the module that makes its windows
---@field job integer?
---@field exit_code integer?
---@field closed boolean? ended on purpose
---@field height integer
---@field cursor codex.Cursor
---@field timer uv.uv_timer_t
---@field typed_at integer
---@field pasted_at number? in milliseconds of the real clock; the loop's stands still in a pause
---@field reported_at integer
---@field view vim.fn.winsaveview.ret? where the user had scrolled to when it was hidden

---@type table<integer, codex.Terminal>
local terminals = {}

---@param buf integer
---@return codex.Terminal?
function M.get(buf)
  return terminals[buf]
end

---@param buf integer
---@return boolean
function M.is_alive(buf)
  return terminals[buf] ~= nil and not terminals[buf].exit_code
end

---@return codex.Terminal[]
function M.running()
  return vim.tbl_filter(function(terminal)
    return not terminal.exit_code
  end, vim.tbl_values(terminals))
end

---@param root string
---@return codex.Terminal?
function M.of_root(root)
  return vim.iter(M.running()):find(function(terminal)
    return terminal.root == root
  end)
end

---@param terminal codex.Terminal
---@param code integer
local function finish(terminal, code)
  if terminal.exit_code then
    return
  end
  terminal.exit_code = code
  terminal.timer:close()
  require("codex.terminal.pasted").ended(terminal.root, code)
  if terminal.job then
    require("codex.state").emit("SessionClose", { root = terminal.root, bufnr = terminal.buf, code = code })
  end
  local function report()
    local loaded = vim.api.nvim_buf_is_loaded(terminal.buf)
    host.notify("exit", {
      buf = terminal.buf,
      code = code,
      closed = terminal.closed or not loaded,
      rows = loaded and vim.api.nvim_buf_get_lines(terminal.buf, -terminal.height - 20, -1, false) or {},
    })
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
    require("codex.terminal.window").hide_everywhere(terminal)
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
      vim.schedule(function()
        host.notify("hidden", terminal.root)
      end)
    end,
  })
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = terminal.buf,
    callback = function()
      terminal.closed, terminals[terminal.buf] = true, nil
      finish(terminal, 0)
    end,
  })
end

---@class codex.Launch
---@field provider string
---@field root string
---@field argv string[]
---@field env table<string, string>
---@field focus boolean

---@param launch codex.Launch
---@return { buf: integer?, error: string? }
function M.open(launch)
  session.remove_leftovers()
  local buf = vim.api.nvim_create_buf(false, true)
  ---@type codex.Terminal
  local terminal = {
    buf = buf,
    root = launch.root,
    provider = launch.provider,
    height = 1,
    cursor = cursor.new(),
    timer = assert(vim.uv.new_timer()),
    typed_at = vim.uv.now(),
    reported_at = 0,
  }
  terminals[buf] = terminal
  require("codex.view").claim(buf, launch.root, "terminal")

  local window = require("codex.terminal.window")
  local on_output
  local was_normal = vim.api.nvim_get_mode().mode == "n"
  local ok, result = pcall(function()
    return vim.api.nvim_win_call(window.show(buf), function()
      return vim.fn.jobstart(launch.argv, {
        term = true,
        cwd = launch.root,
        env = vim.tbl_extend("force", launch.env, require("codex.terminal.visual").env(buf, launch.env)),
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
  terminal.job, on_output = result, screen.watch(terminal)
  -- Under its term:// name, a restored session would start another Codex.
  scratch.name(buf, "terminal")
  quit.watch()
  screen.measure(terminal)
  watch_buffer(terminal)
  window.adopt(terminal)
  if launch.focus then
    window.focus(buf)
  elseif was_normal then
    -- Many configs run :startinsert on TermOpen, which would take effect in the user's file.
    vim.cmd.stopinsert()
  end
  require("codex.state").emit("SessionOpen", { root = launch.root, bufnr = buf })
  return { buf = buf }
end

--- Introduces the terminals to a new host.
function M.replay()
  for _, terminal in pairs(terminals) do
    host.notify("terminal", {
      buf = terminal.buf,
      root = terminal.root,
      provider = terminal.provider,
      alive = not terminal.exit_code,
    })
    screen.report(terminal)
  end
end

return M
