--- The chat's buffer-local keys.
local float_keys = require("codex.chat.float_keys")
local footer = require("codex.chat.footer")
local jump = require("codex.chat.jump")
local keymap = require("codex.chat.keymap")
local log = require("codex.editor.log")
local request = require("codex.host.request")
local transcript = require("codex.chat.transcript")

local DESCRIPTIONS = {
  send = "send, or steer the turn",
  send_insert = "send, or steer the turn",
  open = "open the fold, place, link or agent",
  goto_file = "go to the file",
  yank_code = "yank the code block",
  interrupt = "stop the turn",
  close = "hide the chat",
  switch = "move the thread to the terminal",
  context = "toggle adding the active file",
}

---@param chat codex.Chat
---@param options table
---@param actions { submit: fun(conversation: string), hide: fun(conversation: string) }
return function(chat, options, actions)
  local keys = options.keymaps or {}

  ---@param buffers integer[]
  ---@param modes string|string[]
  ---@param name string
  ---@param run fun(conversation: string)
  local function map(buffers, modes, name, run)
    keymap.set({
      buffers = buffers,
      modes = modes,
      key = keys[name],
      desc = DESCRIPTIONS[name] or name:gsub("_", " "),
      run = function()
        run(chat.conversation)
      end,
    })
  end

  ---@return boolean
  local function go_to_place()
    local place = jump.under_cursor(chat.root)
    if place then
      if options.position == "float" then
        actions.hide(chat.conversation)
      end
      jump.go(place)
    end
    return place ~= nil
  end

  if options.position == "float" and options.keymaps then
    float_keys(chat)
  end

  local both = { chat.transcript, chat.input }
  map({ chat.input }, "n", "send", actions.submit)
  -- The input's hint names this key in every mode, so it is mapped in Normal mode too, unless it has no
  -- modifier: such a key has a meaning of its own there.
  local has_modifier = tostring(keys.send_insert):find("^<[CMAD]%-") ~= nil
  map({ chat.input }, has_modifier and { "i", "n" } or "i", "send_insert", actions.submit)
  map({ chat.transcript }, "n", "open", function()
    local action = transcript.action()
    if vim.fn.line(".") == 1 then
      request.post("chat_earlier")
    elseif action and vim.fn.foldclosed(".") < 0 then
      request.post(action.request, action.args)
    elseif vim.fn.foldclosed(".") > 0 or not go_to_place() then
      vim.cmd("silent! normal! za")
    end
  end)
  map({ chat.transcript }, "n", "goto_file", function()
    if not go_to_place() then
      log.notify("info", "There is no file's path under the cursor.")
    end
  end)
  map({ chat.transcript }, "n", "yank_code", transcript.yank_code)
  map(both, { "n", "i" }, "interrupt", function()
    request.post("interrupt")
  end)
  map(both, "n", "close", actions.hide)
  map(both, { "n", "i" }, "switch", function()
    request.post("switch_view")
  end)
  map(both, { "n", "i" }, "context", function()
    chat.with_context = not chat.with_context
    footer.draw(chat)
  end)
end
