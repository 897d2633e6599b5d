--- Turns the chat's input into a request, with the editor as it is at the keypress.
local ask = require("codex.prompt.ask")
local draft = require("codex.prompt.draft")
local focus = require("codex.chat.focus")
local git = require("codex.prompt.git")
local log = require("codex.editor.log")
local messages = require("codex.chat.message")
local queued = require("codex.chat.queued")
local request = require("codex.host.request")
local sources = require("codex.prompt.source")
local state = require("codex.editor.state")
local utf8 = require("codex.base.utf8")

---@class codex.SendOpts
---@field give_back fun(text: string, spans: codex.Span[]?)
---@field on_done codex.Callback?
---@field after_turn boolean?
---@field is_text boolean? text was added from elsewhere, and must not become a command's argument

---@param chat codex.Chat
---@param command { name: string, known: { argument: string? }? }
---@param argument string
---@param how codex.SendOpts
---@return string?
local function objection(chat, command, argument, how)
  if not command.known then
    return ("The chat has no /%s. To send it as text, put a space before it."):format(command.name)
  elseif argument ~= "" and not command.known.argument then
    return ("/%s takes no argument. To send it as text, put a space before it."):format(command.name)
  elseif how.after_turn and (chat.facts.activity or "idle") ~= "idle" then
    return ("/%s cannot be queued. Send it now, or when the turn has ended."):format(command.name)
  end
end

---@param chat codex.Chat
---@param message codex.ChatMessage
---@param text string
---@return table? args
---@return string? err
local function arguments(chat, message, text)
  local names, live = {}, {}
  for index, each in ipairs(message.live) do
    names[index], live[index] = "{" .. each.name .. "}", each.ordinal
  end
  local values, err = {}, nil
  if #live > 0 then
    values, err = ask.values_of(table.concat(names), assert(sources.current()), chat.root)
  end
  local key = ("nvim-%d-%.0f"):format(vim.uv.os_getpid(), vim.uv.hrtime())
  local ide = chat.with_ide and state.of(chat.root) or nil
  return values and {
    key = key,
    text = text,
    with_context = chat.with_context,
    ide = ide,
    values = values,
    live = live,
  },
    err
end

--- The slash commands that need no host.
---@type table<string, fun(chat: codex.Chat, argument: string): boolean, string?>
local IN_EDITOR = {
  diff = function(chat)
    return git.show_diff(chat.root)
  end,
  ide = function(chat, argument)
    local states = { on = true, off = false, [""] = not chat.with_ide, status = chat.with_ide == true }
    local wanted = states[argument:lower()]
    if wanted == nil then
      return request.refuse("Use /ide, /ide on, /ide off or /ide status.")
    end
    chat.with_ide = wanted
    log.notify(
      "info",
      wanted and "IDE context is on: messages carry the active file, selection and open files."
        or "IDE context is off."
    )
    return true
  end,
}

---@param chat codex.Chat
---@param message codex.ChatMessage
---@param how codex.SendOpts
---@return boolean ok, string? err
local function post(chat, message, how)
  local typed, command = utf8.repair(message.text), not how.is_text and message.command or nil
  local text = command and vim.trim(typed:sub(#command.name + 2)) or typed
  local args, err = nil, command and objection(chat, command, text, how)
  if not err then
    args, err = arguments(chat, message, text)
  end
  if not args then
    return request.refuse(err)
  elseif command and IN_EDITOR[command.name] then
    local ok, why_not = IN_EDITOR[command.name](chat, text)
    if ok and how.on_done then
      vim.schedule_wrap(how.on_done)(true)
    end
    return ok, why_not
  end
  local spans = typed == message.text and message.spans or {}
  local opts = {
    conversation = chat.conversation,
    source = chat.with_context and sources.current() or { buf = chat.input },
    text = text ~= "" and typed or nil,
    on_done = how.on_done,
    take_back = function()
      -- A command that failed is there to be corrected, and must not then go to the model.
      how.give_back(typed, command and spans)
    end,
  }
  if command then
    opts.on_done = focus.keep_typing(chat, how.on_done)
    return request.post("chat_command", { name = command.name, message = args }, opts)
  elseif how.after_turn then
    local seconds, microseconds = vim.uv.gettimeofday()
    args.queued_at = seconds * 1000 + math.floor(microseconds / 1000)
    queued.remember(args.key, spans)
  end
  return request.post("chat_send", args, opts)
end

---@param chat codex.Chat?
---@param how codex.SendOpts
---@return boolean ok, string? err
return function(chat, how)
  local message = chat and messages.read(chat.input)
  if not (chat and message and message.text:find("%S")) then
    return false, "The chat's input is empty."
  end
  local ok, err = post(chat, message, how)
  if ok then
    draft.set(chat.input, "")
    queued.draw(chat)
    if chat.wins.transcript then
      local last = vim.api.nvim_buf_line_count(chat.transcript)
      pcall(vim.api.nvim_win_set_cursor, chat.wins.transcript, { last, 0 })
    end
  end
  return ok, err
end
