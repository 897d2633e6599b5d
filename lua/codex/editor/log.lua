--- A bounded in-memory log. It lives here so that it outlasts a host crash.
local config = require("codex.config")
local limits = require("codex.generated.limits")

local M = {}

local SNACKS_WIDTH, SNACKS_PADDING = 0.4, 2
--- Details can name every file of a project, so only the latest reports keep theirs.
local DETAILED_REPORTS = 10

---@alias codex.Level "debug"|"info"|"warn"|"error"

---@class codex.LogEntry
---@field timestamp integer seconds since the epoch
---@field level codex.Level
---@field message string
---@field details string[]?

local RANK = { debug = 1, info = 2, warn = 3, error = 4 }

---@type codex.LogEntry[]
local entries = {}
---@type codex.LogEntry[]
local detailed = {}

--- Hides the values of `launch.env`, which often are keys. Very short ones would match anything.
---@param text string
---@return string
function M.redact(text)
  local env = config.given("launch", "env")
  for name, value in pairs(type(env) == "table" and env or {}) do
    if type(value) == "string" and #value >= 4 then
      text = text:gsub(vim.pesc(value), { [value] = "<launch.env." .. name .. ">" })
    end
  end
  return text
end

---@param level codex.Level
---@param message string
local function record(level, message)
  message = M.redact(message):sub(1, limits.log_entry_bytes)
  table.insert(entries, { timestamp = os.time(), level = level, message = message })
  if #entries > limits.log_entries then
    table.remove(entries, 1)
  end
end

---@param level codex.Level
---@return boolean
local function is_wanted(level)
  local least = config.given("log", "verbose") == true and "debug" or config.given("log", "level")
  return RANK[level] >= (RANK[least] or RANK.warn)
end

---@param level codex.Level
---@param message string
function M.write(level, message)
  if is_wanted(level) then
    record(level, message)
  end
end

--- Records at any `log.level`, one entry for each line.
---@param lines string[]
function M.keep(lines)
  for _, line in ipairs(lines) do
    record("info", line)
  end
end

--- Cuts out the middle, since the cause comes first and the remedy last.
---@param message string
---@return string
local function fitted(message)
  local line = message:gsub("%s*\n%s*", " ")
  local room, keep = vim.v.echospace, math.floor((vim.v.echospace - 1) / 2)
  local shown = line
  while vim.fn.strdisplaywidth(shown) > room and keep > 0 do
    shown, keep = vim.fn.slice(line, 0, keep) .. "…" .. vim.fn.slice(line, -keep), keep - 1
  end
  return shown
end

--- Snacks' notifier cuts a long line, and with it the remedy.
---@param message string
---@return string
local function wrapped(message)
  local notifier = package.loaded.snacks and package.loaded.snacks.config.notifier
  if not (notifier and notifier.enabled) then
    return message
  end
  local most = vim.tbl_get(notifier, "width", "max") or SNACKS_WIDTH
  local room = math.max(20, math.floor(most < 1 and most * vim.o.columns or most) - SNACKS_PADDING)
  local lines = {}
  for rest in vim.gsplit(message, "\n", { plain = true }) do
    while vim.fn.strdisplaywidth(rest) > room do
      local start = vim.fn.matchstr(rest, ("^.*\\%%<%dv"):format(room + 2))
      local words = (start .. rest:sub(#start + 1, #start + 1)):match("^(.*%S) ")
      table.insert(lines, words or start)
      rest = vim.trim(rest:sub(#lines[#lines] + 1))
    end
    table.insert(lines, rest)
  end
  return table.concat(lines, "\n")
end

--- Whether messages go to the command line, where a long one raises a prompt that takes a key.
---@return boolean
local function is_plain()
  local is_builtin = debug.getinfo(vim.notify, "S").source:find("vim/_", 1, true) ~= nil
  return is_builtin and #vim.api.nvim_list_uis() > 0
end

---@param level codex.Level
---@param forms string[] the message, then any shorter forms of it
---@param is_unasked boolean?
---@return string
local function form_to_show(level, forms, is_unasked)
  local may_be_long = level == "error" or (level == "warn" and vim.fn.mode() == "n" and not is_unasked)
  if may_be_long or not is_plain() then
    return forms[1]
  end
  for _, form in ipairs(forms) do
    if vim.fn.strdisplaywidth(form) <= vim.v.echospace then
      return fitted(form)
    end
  end
  return fitted(forms[#forms])
end

---@param level codex.Level
---@param text string
local function show(level, text)
  if is_plain() then
    -- Two messages in a row would also raise the prompt.
    vim.cmd.redraw()
  else
    text = wrapped(text)
  end
  vim.notify(text, vim.log.levels[level:upper()], { title = "Codex" })
end

--- Tells the user, and logs it. Neovim's own `vim.notify` follows a long message with a prompt that
--- takes a key, so only the failure of what the user has just asked for may be long.
---@param level codex.Level
---@param message string
---@param options { is_unasked: boolean }?
function M.notify(level, message, options)
  M.write(level, message)
  -- Scheduled, because an error shown during an RPC call would fail that call instead.
  vim.schedule(function()
    local shown = form_to_show(level, { message }, options and options.is_unasked)
    if shown ~= message and not is_wanted(level) then
      record(level, message)
    end
    show(level, shown)
  end)
end

--- Tells the user what their command did, and records it with its details at any `log.level`.
---@param report codex.LogReport
function M.report(report)
  record(report.level, report.message)
  local entry = entries[#entries]
  entry.details = report.details
  table.insert(detailed, entry)
  if #detailed > DETAILED_REPORTS then
    table.remove(detailed, 1).details = nil
  end
  local forms = vim.list_extend({ report.message }, report.shorter)
  vim.schedule(function()
    show(report.level, form_to_show(report.level, forms))
  end)
end

--- Echoed, since `vim.notify` would pile up one notice for each second.
---@param message string? nil clears the last one
function M.progress(message)
  vim.schedule(function()
    -- The line would cover a command or an answer that the user is typing.
    if not vim.api.nvim_get_mode().mode:find("^[cr]") then
      vim.api.nvim_echo({ { message and fitted("Codex: " .. message) or "" } }, false, {})
    end
  end)
end

---@return codex.LogEntry[]
function M.entries()
  return vim.deepcopy(entries)
end

function M.clear()
  entries = {}
  detailed = {}
end

return M
