--- Each conversation's chat. Its buffers open at once; the host fills them when it is ready.
local channel = require("codex.editor.channel")
local completion = require("codex.prompt.completion")
local conversations = require("codex.project.conversations")
local defaults = require("codex.generated.defaults")
local draft = require("codex.prompt.draft")
local footer = require("codex.chat.footer")
local host = require("codex.host")
local input = require("codex.chat.input")
local map_keys = require("codex.chat.keys")
local options = require("codex.chat.options")
local pending = require("codex.host.pending")
local queued = require("codex.chat.queued")
local request = require("codex.host.request")
local send = require("codex.chat.send")
local session = require("codex.editor.session_file")
local transcript = require("codex.chat.transcript")
local window = require("codex.chat.window")

local M = {}

---@class codex.Chat
---@field conversation string
---@field root string
---@field transcript integer
---@field input integer
---@field wins { transcript: integer?, input: integer? }
---@field facts codex.ChatFacts
---@field with_context boolean
---@field with_ide boolean a copy of the host's /ide setting, from which a restarted host learns it
---@field keys table `chat.keymaps`

---@type table<string, codex.Chat>
local chats = {}

---@param chat codex.Chat
local function connect(chat)
  request.post("chat_open", { thread_id = chat.facts.thread_id }, { conversation = chat.conversation })
end

--- When either buffer is unloaded, the other is deleted too. Text in the input goes to :CodexQueue.
---@param chat codex.Chat
local function discard(chat)
  if chats[chat.conversation] ~= chat then
    return
  end
  chats[chat.conversation] = nil
  channel.notify("chat.gone", chat.conversation)
  vim.schedule(function()
    window.close(chat)
    for _, buf in ipairs({ chat.transcript, chat.input }) do
      pcall(vim.api.nvim_buf_delete, buf, { force = true })
    end
  end)
end

---@param conversation string
---@return codex.Chat
local function create(conversation)
  session.remove_leftovers()
  local root = assert(conversations.get(conversation), "the conversation has been closed").root
  local settings = options()
  local keys = settings.keymaps or {}
  ---@type codex.Chat
  local chat = {
    conversation = conversation,
    root = root,
    transcript = transcript.create(root, "chat"),
    input = draft.create(conversation, "chat", input.hint(keys)),
    wins = {},
    facts = {},
    keys = keys,
    with_context = settings.auto_context,
    with_ide = false,
  }
  chats[conversation] = chat
  completion.attach(chat.input, "@$/{")
  map_keys(chat, settings, M)
  input.attach(chat, function()
    M.submit(conversation, nil, { after_turn = true })
  end)
  for buf, filetype in pairs({ [chat.transcript] = "codex_chat", [chat.input] = "codex_input" }) do
    conversations.bind_view(buf, conversation, "chat")
    vim.bo[buf].filetype = filetype
    vim.api.nvim_create_autocmd({ "BufUnload", "WinEnter" }, {
      buffer = buf,
      callback = function(event)
        if event.event == "BufUnload" then
          discard(chat)
        elseif chats[conversation] == chat then
          footer.draw(chat)
        end
      end,
    })
  end
  footer.draw(chat)
  return chat
end

---@param conversation string
---@param how { focus: boolean }
function M.reveal(conversation, how)
  local chat = chats[conversation] or create(conversation)
  if not window.is_in_view(chat) then
    if not pcall(window.open, chat, options()) then
      window.open(chat, defaults.chat)
    end
    connect(chat)
  end
  conversations.focus(conversation, "chat")
  if how.focus then
    draft.enter(chat.wins.input)
  end
end

---@param conversation string
function M.hide(conversation)
  if chats[conversation] then
    window.close(chats[conversation])
  end
end

---@param conversation string
---@return boolean
function M.is_in_view(conversation)
  return chats[conversation] ~= nil and window.is_in_view(chats[conversation])
end

---@param conversation string?
---@return integer? buf
function M.input_of(conversation)
  return chats[conversation] and chats[conversation].input
end

---@param chat { conversation: string, root: string }
---@param text string
---@param spans codex.Span[]?
local function put_back(chat, text, spans)
  if chats[chat.conversation] then
    draft.prepend(chats[chat.conversation].input, text, spans)
  else
    draft.rescue(chat.root, text)
  end
end

--- Sends the input. If that fails, the text comes back into it.
---@param conversation string
---@param on_done codex.Callback?
---@param how { after_turn: boolean?, is_text: boolean? }?
---@return boolean ok, string? err
function M.submit(conversation, on_done, how)
  local chat = chats[conversation]
  local function give_back(text, spans)
    put_back(chat, text, spans)
  end
  return send(chat, vim.tbl_extend("error", how or {}, { on_done = on_done, give_back = give_back }))
end

---@param conversation string
---@param text string
function M.give_back(conversation, text)
  local record = conversations.get(conversation)
  put_back({ conversation = conversation, root = record and record.root or vim.fn.getcwd() }, text)
end

---@param conversation string
---@param text string
---@param separator string goes before the text, unless the input is empty or ends in such a space or newline
function M.append(conversation, text, separator)
  local chat = chats[conversation]
  local needs_it = draft.text(chat.input):sub(-1):match(separator == " " and "%S" or "[^\n]")
  draft.append(chat.input, (needs_it and separator or "") .. text)
end

--- Puts a request's text into the input and settles the request in one step, so a crash cannot repeat it.
---@param id integer
---@param addition codex.Addition
function M.accept(id, addition)
  local entry = pending.get(id)
  if not entry or entry.kept then
    return
  end
  local conversation = entry.request.context.conversation
  local on_done = entry.on_done
  M.reveal(conversation, { focus = false })
  local chat = chats[conversation]
  M.append(conversation, addition.text, addition.separator)
  entry.on_done = not addition.submit and on_done or nil
  pending.settle(id, {})
  if addition.submit then
    local ok, err = M.submit(conversation, on_done, { is_text = true })
    if not ok and on_done then
      on_done(false, err)
    end
  end
  if addition.focus then
    draft.enter(chat.wins.input)
  end
end

---@param conversation string
---@param edits codex.Edit[]
---@param is_rushing boolean
---@return boolean applied
function M.edit(conversation, edits, is_rushing)
  if chats[conversation] then
    transcript.apply(chats[conversation].transcript, edits, is_rushing)
  end
  return chats[conversation] ~= nil
end

---@param conversation string
---@param facts codex.ChatFacts
function M.describe(conversation, facts)
  if chats[conversation] then
    chats[conversation].facts = facts
    footer.draw(chats[conversation])
  end
end

---@param conversation string
---@param is_on boolean
function M.set_ide(conversation, is_on)
  if chats[conversation] then
    chats[conversation].with_ide = is_on
  end
end

queued.follow(function(conversation)
  return chats[conversation]
end)

conversations.on_close(function(conversation)
  if chats[conversation] then
    discard(chats[conversation])
  end
end)

host.on_attach(function(is_restart)
  if is_restart then
    vim.schedule(function()
      vim.tbl_map(connect, chats)
    end)
  end
end)

return M
