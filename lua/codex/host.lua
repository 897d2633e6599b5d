--- Starts the Node host on first use and restarts it when it dies.
local log = require("codex.log")

local M = {}

local CRASH_LIMIT, CRASH_WINDOW_MS, STDERR_BYTES = 3, 30000, 2000
-- From rplugin/codex/host.js.
local EXIT_NOT_BUILT, EXIT_OLD_NODE = 78, 79
local NODE_NEEDED = "codex.nvim needs Node 20.19 or later on PATH. Install it and try again."

M.root = vim.fs.normalize(vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h:h:h"))

---@type integer?
local channel
local attached = false
local started = os.time()
---@type integer[]
local crash_times = {}

---@return string[]
function M.command()
  -- V8's young generation would otherwise grow by tens of megabytes, and never shrink.
  return { "node", "--max-semi-space-size=1", M.root .. "/rplugin/codex/host.js" }
end

---@param code integer
---@return string? why the host cannot run, for an exit that a restart would not cure
function M.explain_exit(code)
  if code == EXIT_NOT_BUILT then
    return "codex.nvim is not built for this version. Run: npm run setup --prefix "
      .. vim.fn.shellescape(M.root)
  end
  return code == EXIT_OLD_NODE and NODE_NEEDED or nil
end

---@param code integer
---@param stderr string
local function on_exit(code, stderr)
  channel, attached = nil, false
  if vim.v.exiting ~= vim.NIL then
    return
  end
  local now = vim.uv.now()
  crash_times = vim.tbl_filter(function(time)
    return now - time < CRASH_WINDOW_MS
  end, crash_times)
  table.insert(crash_times, now)

  local problem = M.explain_exit(code)
  if not problem and #crash_times < CRASH_LIMIT then
    log.write("warn", ("The host exited with code %d and restarts.\n%s"):format(code, stderr))
    problem = select(2, M.start())
  elseif not problem then
    problem = ("The codex.nvim host keeps exiting (code %d). The next command tries again.\n%s"):format(
      code,
      log.redact(stderr)
    )
  end
  if problem then
    crash_times = {}
    require("codex.state").reset()
    log.notify("error", problem)
    require("codex.outbox").fail_all(problem)
  end
end

---@return boolean ok
---@return string? err
function M.start()
  if channel then
    return true
  end
  local stderr = ""
  local ok, job = pcall(vim.fn.jobstart, M.command(), {
    rpc = true,
    -- Version managers pick Node by folder, and the user's project may pin an old one.
    cwd = M.root,
    on_stderr = function(_, chunks)
      stderr = (stderr .. table.concat(chunks, "\n")):sub(-STDERR_BYTES)
    end,
    on_exit = function(_, code)
      on_exit(code, vim.trim(stderr))
    end,
  })
  if not ok or job <= 0 then
    return false, NODE_NEEDED
  end
  channel = job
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

---@return integer?
function M.pid()
  local ok, pid = pcall(vim.fn.jobpid, channel)
  return ok and pid > 0 and pid or nil
end

---@type codex.Request[]
local unsent = {}

local function flush()
  local requests = unsent
  unsent = {}
  if #requests > 0 and attached then
    pcall(vim.rpcnotify, channel, "requests", requests)
  end
end

--- Requests made in one go travel together, so that the host can paste their texts as one.
---@param request codex.Request
function M.request(request)
  if attached then
    table.insert(unsent, request)
    if #unsent == 1 then
      vim.schedule(flush)
    end
  end
end

--- Drops the event while no host listens: `attach` gives the next one all that it needs.
---@param event string
---@param payload any
function M.notify(event, payload)
  flush()
  if attached then
    pcall(vim.rpcnotify, channel, event, payload)
  end
end

--- Called by the host once it listens. Replays what Neovim holds for it.
function M.attach()
  attached, unsent = true, {}
  M.notify("neovim", { pid = vim.uv.os_getpid(), started = started, state_folder = vim.fn.stdpath("state") })
  M.notify("options", require("codex.config").export())
  require("codex.terminal.jobs").replay()
  require("codex.state").replay()
  require("codex.outbox").replay()
end

return M
