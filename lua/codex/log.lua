--- A bounded in-memory log. It lives here so that it outlasts a host crash.
local M = {}

---@alias codex.Level "debug"|"info"|"warn"|"error"

---@class codex.LogEntry
---@field timestamp integer seconds since the epoch
---@field level codex.Level
---@field message string

local RANK = { debug = 1, info = 2, warn = 3, error = 4 }

---@type codex.LogEntry[]
local entries = {}

--- Hides the values of `launch.env`, which often are keys. Very short ones would match anything.
---@param text string
---@return string
function M.redact(text)
  local env = require("codex.config").given("launch", "env")
  for name, value in pairs(type(env) == "table" and env or {}) do
    if type(value) == "string" and #value >= 4 then
      text = text:gsub(vim.pesc(value), { [value] = "<launch.env." .. name .. ">" })
    end
  end
  return text
end

---@param level codex.Level
---@param message string
function M.write(level, message)
  local config, limits = require("codex.config"), require("codex.generated.limits")
  local least = config.given("log", "verbose") == true and "debug" or config.given("log", "level")
  if RANK[level] < (RANK[least] or RANK.warn) then
    return
  end
  message = M.redact(message):sub(1, limits.log_entry_bytes)
  table.insert(entries, { timestamp = os.time(), level = level, message = message })
  if #entries > limits.log_entries then
    table.remove(entries, 1)
  end
end

--- Tells the user, and logs it.
---@param level codex.Level
---@param message string
function M.notify(level, message)
  M.write(level, message)
  -- Scheduled, because an error shown during an RPC call would fail that call instead.
  vim.schedule(function()
    vim.notify(message, vim.log.levels[level:upper()], { title = "Codex" })
  end)
end

---@return codex.LogEntry[]
function M.entries()
  return vim.deepcopy(entries)
end

function M.clear()
  entries = {}
end

function M.show()
  local lines = {}
  for _, entry in ipairs(entries) do
    local line = ("%s %-5s %s"):format(os.date("%T", entry.timestamp), entry.level, entry.message)
    vim.list_extend(lines, vim.split(line, "\n"))
  end
  if #lines == 0 then
    lines = { 'The log is empty. Set log.level = "debug" to record more.' }
  end
  local buf = require("codex.scratch").create(lines, "codex_log")
  vim.api.nvim_open_win(buf, true, { split = "below", win = -1, height = 15 })
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buf, desc = "Close the log" })
end

return M
