--- Turns the chat's input into a request, with what Neovim shows at the keypress.
local ask = require("codex.prompt.ask")
local draft = require("codex.prompt.draft")
local focus = require("codex.chat.focus")
local messages = require("codex.chat.message")
local queued = require("codex.chat.queued")
local request = require("codex.host.request")
local sources = require("codex.prompt.source")
local state = require("codex.editor.state")
local utf8 = require("codex.base.utf8")

---@class codex.SendOpts
---@field give_back fun(text: string, spans: codex.Span[]?) puts the text back into the input after a failure
---@field on_done codex.Callback?
---@field after_turn boolean? queue the message until the running turn ends
---@field is_text boolean? text was added from elsewhere, and must not become a command's argument

--- What the host needs of a message, or of a slash command's argument.
---@param chat codex.Chat
---@param text string
---@param uses codex.PlaceholderUse[]
---@return table? args
---@return string? err
local function capture(chat, text, uses)
  -- Finding the source reads the last selection, which can be large.
  local source = #uses > 0 and sources.current() or { buf = chat.input }
  local pieces, err = ask.values_of(text, source, chat.root, uses)
  if not pieces then
    return nil, err
  end
  return {
    key = ("nvim-%d-%.0f"):format(vim.uv.os_getpid(), vim.uv.hrtime()),
    text = utf8.repair(text),
    pieces = pieces,
    with_context = chat.with_context,
    with_ide = chat.with_ide,
    -- Also while `with_ide` is off, since an /ide that turns it on may still be on its way to the host.
    open_files = state.of(chat.root),
  }
end

---@param chat codex.Chat
---@param message codex.ChatMessage
---@param how codex.SendOpts
---@return boolean ok, string? err
local function post(chat, message, how)
  local is_command = message.command ~= nil and not how.is_text
  local args, err
  if is_command then
    args, err = capture(chat, messages.argument_of(message))
  else
    args, err = capture(chat, message.text, message.placeholders)
  end
  if not args then
    return request.refuse(err)
  end
  local typed = utf8.repair(message.text)
  -- Repairing the text moves its bytes, and then the spans no longer fit.
  local spans = typed == message.text and message.spans or {}
  local opts = {
    conversation = chat.conversation,
    source = chat.with_context and sources.current() or { buf = chat.input },
    text = args.text ~= "" and typed or nil,
    on_done = how.on_done,
    take_back = function()
      -- A failed command comes back as typed. Otherwise the corrected command would go to the model.
      how.give_back(typed, is_command and spans or nil)
    end,
  }
  if is_command then
    opts.on_done = focus.resume_typing(chat, how.on_done)
    local command = { name = message.command, message = args, after_turn = how.after_turn == true }
    return request.post("chat_command", command, opts)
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
