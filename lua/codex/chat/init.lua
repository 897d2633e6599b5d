--- Each project's chat. Its buffers open at once; the host fills them when it is ready.
local channel = require("codex.editor.channel")
local completion = require("codex.prompt.completion")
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
local view = require("codex.project.view")
local window = require("codex.chat.window")

local M = {}

---@class codex.Chat
---@field root string
---@field transcript integer
---@field input integer
---@field wins { transcript: integer?, input: integer? }
---@field facts codex.ChatFacts
---@field with_context boolean
---@field with_ide boolean?
---@field keys table `chat.keymaps`

---@type table<string, codex.Chat>
local chats = {}

---@param chat codex.Chat
local function connect(chat)
  request.post("chat_open", { thread_id = chat.facts.thread_id }, { root = chat.root })
end

--- When either buffer goes, so does the other; the draft keeps its text in :CodexQueue.
---@param chat codex.Chat
local function discard(chat)
  if chats[chat.root] ~= chat then
    return
  end
  chats[chat.root] = nil
  channel.notify("chat.gone", chat.root)
  vim.schedule(function()
    window.close(chat)
    for _, buf in ipairs({ chat.transcript, chat.input }) do
      pcall(vim.api.nvim_buf_delete, buf, { force = true })
    end
  end)
end

---@param root string
---@return codex.Chat
local function create(root)
  session.remove_leftovers()
  local settings = options()
  local keys = settings.keymaps or {}
  ---@type codex.Chat
  local chat = {
    root = root,
    transcript = transcript.create(root),
    input = draft.create(root, "chat", input.hint(keys)),
    wins = {},
    facts = {},
    keys = keys,
    with_context = settings.auto_context,
  }
  chats[root] = chat
  completion.attach(chat.input, "@$/{")
  map_keys(chat, settings, M)
  input.attach(chat, function()
    M.submit(root, nil, { after_turn = true })
  end)
  for buf, filetype in pairs({ [chat.transcript] = "codex_chat", [chat.input] = "codex_input" }) do
    view.claim(buf, root, "chat")
    vim.bo[buf].filetype = filetype
    vim.api.nvim_create_autocmd({ "BufUnload", "WinEnter" }, {
      buffer = buf,
      callback = function(event)
        if event.event == "BufUnload" then
          discard(chat)
        elseif chats[root] == chat then
          footer.draw(chat)
        end
      end,
    })
  end
  footer.draw(chat)
  return chat
end

---@param root string
---@param how { focus: boolean }
function M.reveal(root, how)
  local chat = chats[root] or create(root)
  if not window.is_in_view(chat) then
    if not pcall(window.open, chat, options()) then
      window.open(chat, defaults.chat)
    end
    connect(chat)
  end
  view.use(root, "chat")
  if how.focus then
    draft.enter(chat.wins.input)
  end
end

---@param root string
function M.hide(root)
  if chats[root] then
    window.close(chats[root])
  end
end

---@param root string
---@return boolean
function M.is_in_view(root)
  return chats[root] ~= nil and window.is_in_view(chats[root])
end

---@param root string
---@return integer? buf
function M.input_of(root)
  return chats[root] and chats[root].input
end

---@param root string
---@param text string
---@param spans codex.Span[]?
local function put_back(root, text, spans)
  if chats[root] then
    draft.prepend(chats[root].input, text, spans)
  else
    draft.rescue(root, text)
  end
end

--- Sends the input. If that fails, the text comes back into it.
---@param root string
---@param on_done codex.Callback?
---@param how { after_turn: boolean?, is_text: boolean? }?
---@return boolean ok, string? err
function M.submit(root, on_done, how)
  local function give_back(text, spans)
    put_back(root, text, spans)
  end
  return send(chats[root], vim.tbl_extend("error", how or {}, { on_done = on_done, give_back = give_back }))
end

---@param root string
---@param text string
function M.give_back(root, text)
  put_back(root, text)
end

---@param root string
---@param text string
---@param separator string goes first, unless the input ends in something that serves as well
function M.append(root, text, separator)
  local chat = chats[root]
  local needs_it = draft.text(chat.input):sub(-1):match(separator == " " and "%S" or "[^\n]")
  draft.append(chat.input, (needs_it and separator or "") .. text)
end

--- Puts a request's text into the input and settles it in one step, so a crash cannot repeat it.
---@param id integer
---@param addition codex.Addition
function M.accept(id, addition)
  local entry = pending.get(id)
  if not entry or entry.kept then
    return
  end
  local root, on_done = entry.request.context.root, entry.on_done
  M.reveal(root, { focus = false })
  local chat = chats[root]
  M.append(root, addition.text, addition.separator)
  entry.on_done = not addition.submit and on_done or nil
  pending.settle(id, {})
  if addition.submit then
    local ok, err = M.submit(root, on_done, { is_text = true })
    if not ok and on_done then
      on_done(false, err)
    end
  end
  if addition.focus then
    draft.enter(chat.wins.input)
  end
end

---@param root string
---@param edits codex.Edit[]
---@param is_rushing boolean
---@return boolean applied
function M.edit(root, edits, is_rushing)
  if chats[root] then
    transcript.apply(chats[root].transcript, edits, is_rushing)
  end
  return chats[root] ~= nil
end

---@param root string
---@param facts codex.ChatFacts
function M.describe(root, facts)
  if chats[root] then
    chats[root].facts = facts
    footer.draw(chats[root])
  end
end

queued.follow(function(root)
  return chats[root]
end)

host.on_attach(function(is_restart)
  if is_restart then
    vim.schedule(function()
      vim.tbl_map(connect, chats)
    end)
  end
end)

return M
