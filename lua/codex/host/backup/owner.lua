--- Names a running Neovim so that another can tell whether it still runs. A pid alone cannot: pids
--- are reused, and start again after a reboot.
local M = {}

-- A Neovim on another machine or container that shares the folder cannot be checked. Its file counts as
-- abandoned after this long.
local FOREIGN_SECONDS = 24 * 60 * 60

---@param path string
---@return string?
local function contents(path)
  local file = io.open(path, "rb")
  local text = file and file:read("*a")
  return file and file:close() and text or nil
end

--- A short hash. `sha256()` is avoided because its first call runs a 4 ms self-test.
---@param text string
---@return string
local function digest(text)
  local hash = 0
  for at = 1, #text do
    hash = (hash * 65599 + text:byte(at)) % 4294967291
  end
  return ("%08x"):format(hash)
end

local boot = contents("/proc/sys/kernel/random/boot_id")
-- The host name is used only on Linux, since a Mac changes its name with the network.
local machine = digest(boot and vim.uv.os_gethostname() or "")

---@param pid integer
---@return string? when the process started, in some form; nil if it has ended
local function birth(pid)
  local state, started
  if boot then
    local fields = vim.split((contents(("/proc/%d/stat"):format(pid)) or ""):match("^.*%) (.*)") or "", " ")
    state = fields[1]
    started = fields[20] and boot .. fields[20]
  elseif vim.uv.kill(pid, 0) then
    local ps = io.popen(("LC_ALL=C TZ=UTC /bin/ps -o state= -o lstart= -p %d 2>/dev/null"):format(pid))
    state, started = (ps and ps:read("*a") or ""):match("^%s*(%a)%S*%s+(.-)%s*$")
    started = ps and ps:close() and started or "unknown"
  end
  return started and state ~= "Z" and digest(started) or nil
end

M.PATTERN = "%d+%-%x+%-%x+"

M.me = ("%d-%s-%s"):format(vim.uv.os_getpid(), birth(vim.uv.os_getpid()) or "0", machine)

---@param owner string what `me` was in some Neovim
---@param path string a file of that Neovim's
---@return boolean
function M.is_gone(owner, path)
  local pid, born, where = owner:match("^(%d+)%-(%x+)%-(%x+)$")
  if where ~= machine then
    local stat = vim.uv.fs_stat(path)
    return stat ~= nil and os.time() - stat.mtime.sec > FOREIGN_SECONDS
  end
  return owner ~= M.me and birth(tonumber(pid) --[[@as integer]]) ~= born
end

return M
