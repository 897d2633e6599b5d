--- Starts the Node host on first use and restarts it when it dies.
local channel = require("codex.editor.channel")
local config = require("codex.config")
local conversations = require("codex.project.conversations")
local log = require("codex.editor.log")
local node = require("codex.host.node")
local pending = require("codex.host.pending")

local M = {}

local CRASH_LIMIT = 3
local CRASH_WINDOW_MS = 30000
local STDERR_BYTES = 2000

M.WINDOWS = "codex.nvim does not support native Windows, where much of it fails. Use Neovim and Codex in WSL."

---@type integer?
local job
local has_had_host = false
---@type fun(is_restart: boolean)[]
local listeners = {}
local started = os.time()
---@type integer[]
local crash_times = {}

--- How many of `node.commands()` have failed to start.
local passed_over = 0
local is_attached = false

---@param code integer
---@param stderr string
local function on_exit(code, stderr)
  job = nil
  channel.set(nil)
  if vim.v.exiting ~= vim.NIL then
    return
  end
  if is_attached then
    conversations.host_ended()
  end
  if not is_attached and node.is_to_blame(code) and node.commands()[passed_over + 2] then
    passed_over = passed_over + 1
    log.write(
      "info",
      ("The host did not start (code %d), and is tried another way.\n%s"):format(code, stderr)
    )
    if M.start() then
      return
    end
  end
  local now = vim.uv.now()
  crash_times = vim.tbl_filter(function(time)
    return now - time < CRASH_WINDOW_MS
  end, crash_times)
  table.insert(crash_times, now)

  local problem = node.explain_exit(code)
  if not problem and #crash_times < CRASH_LIMIT then
    log.write("warn", ("The host exited with code %d and restarts.\n%s"):format(code, stderr))
    problem = select(2, M.start())
  elseif not problem then
    problem = ("codex.nvim's Node process keeps exiting (code %d). The next command tries again.\n%s"):format(
      code,
      log.redact(stderr)
    )
  end
  if problem then
    crash_times = {}
    passed_over = 0
    conversations.reset_facts()
    log.notify("error", problem)
    pending.fail_all(problem)
  end
end

---@return boolean ok
---@return string? err
function M.start()
  if job then
    return true
  end
  if vim.fn.has("win32") == 1 then
    log.notify("warn", M.WINDOWS, { once = "Windows" })
  end
  local stderr = ""
  local commands = node.commands()
  is_attached = false
  local ok, started_job = pcall(vim.fn.jobstart, commands[passed_over + 1] or commands[#commands], {
    rpc = true,
    -- Version managers pick Node by folder, and the user's project may pin an old one.
    cwd = node.root,
    env = node.environment(),
    clear_env = true,
    on_stderr = function(_, chunks)
      stderr = (stderr .. table.concat(chunks, "\n")):sub(-STDERR_BYTES)
    end,
    on_exit = function(_, code)
      on_exit(code, vim.trim(stderr))
    end,
  })
  if not ok or started_job <= 0 then
    return false, node.needed()
  end
  job = started_job
  vim.api.nvim_create_autocmd("VimLeavePre", {
    group = vim.api.nvim_create_augroup("codex.host", {}),
    desc = "Neovim would wait for a busy host, which holds nothing worth saving",
    callback = function()
      local pid = M.pid()
      if pid then
        vim.uv.kill(pid, "sigkill")
      end
    end,
  })
  return true
end

--- Whether a host is running and listening.
---@return boolean
function M.is_up()
  return job ~= nil and is_attached
end

---@return integer?
function M.pid()
  local ok, pid = pcall(vim.fn.jobpid, job)
  return ok and pid > 0 and pid or nil
end

--- Has `introduce` called for each new host, to send it state before it gets the pending requests.
---@param introduce fun(is_restart: boolean)
function M.on_attach(introduce)
  table.insert(listeners, introduce)
end

--- Called by the host once it listens.
function M.attach()
  local is_restart = has_had_host
  has_had_host = true
  is_attached = true
  channel.set(job)
  channel.notify("host.neovim", {
    pid = vim.uv.os_getpid(),
    started = started,
    state_folder = vim.fn.stdpath("state"),
    data_folder = vim.fn.stdpath("data"),
  })
  channel.notify("config.changed", config.export())
  conversations.introduce_all()
  for _, introduce in ipairs(listeners) do
    introduce(is_restart)
  end
  if is_restart then
    conversations.reset_facts()
    channel.notify("host.restarted", true)
  end
  pending.replay()
end

return M
