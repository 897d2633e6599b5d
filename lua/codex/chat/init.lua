--- Each project's chat. Its buffers open at once; the host fills them when it is ready.
local channel = require("codex.editor.channel")
local completion = require("codex.prompt.completion")
local config = require("codex.config")
local defaults = require("codex.generated.defaults")
local draft = require("codex.prompt.draft")
local footer = require("codex.chat.footer")
local fs = require("codex.base.fs")
local host = require("codex.host")
local input = require("codex.chat.input")
local invocation = require("codex.editor.invocation")
local map_keys = require("codex.chat.keys")
local pending = require("codex.host.pending")
local project = require("codex.project")
local queued = require("codex.chat.queued")
local request = require("codex.host.request")
local scratch = require("codex.editor.scratch")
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

local FLOAT_WIDTH = 0.8

---@type table<string, codex.Chat>
local chats = {}

--- The window opens before the host has checked the options, so wrong ones give way here too.
---@return table
local function options()
  local given = config.get().chat
  local usable = vim.deepcopy(defaults.chat)
  for name, value in pairs(type(given) == "table" and given or {}) do
    if type(value) == type(defaults.chat[name]) or name == "border" or (name == "keymaps" and not value) then
      usable[name] = value
    end
  end
  if usable.position == "float" and not config.given("chat", "width") then
    usable.width = FLOAT_WIDTH
  end
  return usable
end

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
    transcript = transcript.create(),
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
    scratch.shorten_name(buf, root)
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

---@param chat codex.Chat
---@param text string
---@param separator string goes first, unless the input ends in something that serves as well
local function append(chat, text, separator)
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
  append(chat, addition.text, addition.separator)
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
---@return boolean applied
function M.edit(root, edits)
  if chats[root] then
    transcript.apply(chats[root].transcript, edits)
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

--- Whether the host is still preparing text for the project, which must stay ahead of a new one.
---@param root string
---@return boolean
local function has_text_coming(root)
  return vim.iter(pending.list()):any(function(entry)
    local asked = entry.request
    return not entry.kept and asked.context.root == root and not vim.startswith(asked.action, "chat_")
  end)
end

---@param text string? sends it; without it the chat is toggled
---@param selection codex.SelectionOpts? goes into the input first
---@return boolean ok, string? err
function M.run(text, selection)
  local root = project.root()
  if not text and not selection and chats[root] and window.is_in_view(chats[root]) then
    M.hide(root)
    return true
  end
  view.use(root, "chat")
  local ok, err = true, nil
  if selection then
    ok, err = request.post("send_selection", { focus = false }, { selection = selection })
  end
  M.reveal(root, { focus = not text })
  if not (ok and text) then
    return ok, err
  elseif has_text_coming(root) then
    return request.post(
      "send",
      { text = text, submit = true, is_prompt = true },
      { root = root, text = text }
    )
  end
  append(chats[root], text, "\n\n")
  return M.submit(root, nil, { is_text = true })
end

---@param call codex.Invocation
function M.command(call)
  M.run(invocation.text_of(call), invocation.selection_of(call))
end

---@param call codex.Invocation
function M.attach_image(call)
  local path = fs.real(call.text ~= "" and call.text or vim.api.nvim_buf_get_name(0))
  local is_image = vim.list_contains({ "png", "jpg", "jpeg", "gif", "webp" }, path:lower():match("%.(%w+)$"))
  if not is_image or vim.fn.filereadable(path) == 0 then
    request.refuse(("%s is not a PNG, JPEG, GIF or WebP file. Use :CodexImage {path}."):format(path))
    return
  end
  local root = project.root()
  M.reveal(root, { focus = false })
  local chat = chats[root]
  local is_mid_line = draft.text(chat.input):sub(-1):match("[^\n]")
  draft.append(chat.input, ("%s![image](%s)\n"):format(is_mid_line and "\n" or "", path))
  draft.enter(chat.wins.input)
end

return M
