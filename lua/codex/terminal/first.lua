--- Opens the terminal for the first request without waiting for the host, which then takes it over as it does
--- after a restart. Wrong options or a missing program are left to the host, which has the error messages.
local config = require("codex.config")
local conversations = require("codex.project.conversations")
local fits = require("codex.config.shape")
local host = require("codex.host")
local jobs = require("codex.terminal.jobs")
local pending = require("codex.host.pending")
local shapes = require("codex.generated.shapes")
local terminals = require("codex.terminal.list")
local window = require("codex.terminal.window")

local SHOWS = { open = true, toggle = true }
local NEEDS_TERMINAL = { slash = true }
local GOES_TO_VIEW = { send = true, send_selection = true, ask = true, view_command = true }

---@param asked codex.Request
---@return boolean
local function opens_terminal(asked)
  local action = asked.action
  local args = asked.args
  local context = asked.context
  local is_text = GOES_TO_VIEW[action]
    or action == "command" and args.name == "CodexSend"
    or action == "mention" and vim.uv.fs_stat(tostring(args.path or context.file)) ~= nil
  return SHOWS[action] or NEEDS_TERMINAL[action] or is_text and context.view == "terminal" or false
end

---@param wanted string
---@return string?
local function provider_for(wanted)
  for _, name in ipairs(wanted == "auto" and { "snacks", "native" } or { wanted }) do
    if window.is_available(name) then
      return name
    end
  end
end

---@param first codex.FirstRequest
local function open(first)
  local asked = first.request
  local are_options_valid = fits(config.given("launch"), shapes.launch)
    and fits(config.given("terminal"), shapes.terminal)
  local record = conversations.get(asked.context.conversation)
  if not record or not are_options_valid or not opens_terminal(asked) or next(terminals.by_buffer) then
    return
  end
  local launch = config.get().launch
  local provider = provider_for(config.get().terminal.provider)
  local program = vim.startswith(launch.cmd, "~/") and vim.uv.os_homedir() .. launch.cmd:sub(2) or launch.cmd
  if not provider or vim.fn.executable(program) == 0 then
    return
  end
  local opened = jobs.open({
    provider = provider,
    conversation = record.id,
    root = record.root,
    argv = vim.list_extend({ program }, launch.args),
    env = launch.env,
    focus = SHOWS[asked.action] ~= nil and asked.args.focus ~= false,
  })
  if opened.buf then
    terminals.get(opened.buf).unknown_since = vim.uv.now()
    first.is_done = SHOWS[asked.action]
  end
end

---@param first codex.FirstRequest
return function(first)
  if not first.has_text then
    return open(first)
  end
  -- The host has just been started. Starting Codex in the same tick would block Neovim for a whole frame.
  vim.defer_fn(function()
    if not host.is_up() and pending.is_waiting() then
      open(first)
    end
  end, 1)
end
