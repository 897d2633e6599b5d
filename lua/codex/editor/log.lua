--- A bounded in-memory log. It is in Lua so that it outlasts a crash of the host.
local config = require("codex.config")
local first_time = require("codex.editor.first_time")
local limits = require("codex.generated.limits")

local M = {}

local SNACKS_WIDTH = 0.4
local SNACKS_PADDING = 2
--- Details can name every file of a project, so only this many of the latest reports retain theirs.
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

--- Hides the values of `launch.env`, which often are API keys. Very short values stay, since they would match
--- ordinary text.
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
function M.record_lines(lines)
  for _, line in ipairs(lines) do
    record("info", line)
  end
end

--- Shortens a message to fit the command line. It cuts out the middle, since the cause comes first and the
--- remedy last.
---@param message string
---@return string
local function fitted(message)
  local line = message:gsub("%s*\n%s*", " ")
  local room = vim.v.echospace
  local half = math.floor((vim.v.echospace - 1) / 2)
  local shown = line
  while vim.fn.strdisplaywidth(shown) > room and half > 0 do
    shown = vim.fn.slice(line, 0, half) .. "…" .. vim.fn.slice(line, -half)
    half = half - 1
  end
  return shown
end

--- Wraps a message for the notifier of snacks.nvim, which would cut off the end of a long line, where the
--- remedy is.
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

--- Whether messages go to the command line, where a long one raises the hit-enter prompt.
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
---@param id string?
local function show(level, text, id)
  if is_plain() then
    -- Without a redraw, two messages in a row would also raise the hit-enter prompt.
    vim.cmd.redraw()
  else
    text = wrapped(text)
  end
  vim.notify(text, vim.log.levels[level:upper()], { title = "Codex", id = id })
end

--- Tells the user, and logs it. Neovim's own `vim.notify` follows a long message with the hit-enter prompt,
--- which swallows a key. So a message is shortened unless it is an error, or a warning about what the user
--- has just asked for.
---@param level codex.Level
---@param message string
---@param options codex.NoticeOpts?
function M.notify(level, message, options)
  M.write(level, message)
  if options and options.once and not first_time(options.once) then
    return
  end
  -- Scheduled, because an error shown during an RPC call would fail that call instead.
  vim.schedule(function()
    local shown = form_to_show(level, { message }, options and options.is_unasked)
    if shown ~= message and not is_wanted(level) then
      record(level, message)
    end
    show(level, shown, options and options.id)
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

--- Shows a line of progress. It is echoed, since `vim.notify` would pile up one notice for each second.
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
