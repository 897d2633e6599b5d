--- The chat's input: what it shows besides its text, and the keys for writing.
local code_diagnostics = require("codex.chat.code_diagnostics")
local focus = require("codex.chat.focus")
local help = require("codex.chat.help")
local keymap = require("codex.chat.keymap")
local messages = require("codex.chat.message")
local queued = require("codex.chat.queued")
local recall = require("codex.chat.recall")
local typed_spans = require("codex.prompt.typed_spans")

local M = {}

---@param keys table
---@return string
function M.hint(keys)
  local parts = { "Ask Codex." }
  for _, each in ipairs({ { "send_insert", "sends" }, { "queue_insert", "queues" }, { "help", "lists keys" } }) do
    local key = keys[each[1]]
    if type(key) == "string" then
      table.insert(parts, ("%s %s."):format(key, each[2]))
    end
  end
  return table.concat(parts, " ")
end

---@param chat codex.Chat
---@param queue fun()
local function map_keys(chat, queue)
  local keys = chat.keys
  local input = { chat.input }
  local both = { chat.input, chat.transcript }
  local function map(buffers, modes, key, desc, run)
    local function act()
      run(chat)
    end
    keymap.set({ buffers = buffers, modes = modes, key = key, desc = desc, run = act })
  end
  --- The action of a key that recalls a prompt, or else does what it does elsewhere.
  local function step(key, by)
    return function()
      if not recall.step(chat, by) then
        local prefix = ""
        if vim.fn.mode() == "n" and vim.v.count > 0 then
          prefix = tostring(vim.v.count)
        elseif vim.fn.mode() == "n" and (key == "<Up>" or key == "<Down>") then
          -- With "g", the arrow moves by screen line through a wrapped prompt.
          prefix = "g"
        end
        vim.api.nvim_feedkeys(prefix .. vim.keycode(key), "in", false)
      end
    end
  end
  map(input, "n", keys.queue, "queue for after the turn", queue)
  map(input, "i", keys.queue_insert, "queue for after the turn", queue)
  map(both, "n", keys.edit_queued, "edit or drop a queued message", queued.pick)
  map(input, { "n", "i" }, keys.older, "recall an earlier prompt, if empty", step(keys.older, 1))
  map(input, { "n", "i" }, keys.newer, "recall a later prompt", step(keys.newer, -1))
  for _, key in ipairs(type(keys.write) == "table" and keys.write or { keys.write }) do
    map({ chat.transcript }, "n", key, "write in the input", focus.write)
  end
  map(both, "n", keys.help, "list these keys", help)
end

---@param chat codex.Chat
---@param queue fun() queues the input
function M.attach(chat, queue)
  local is_due = false
  local function draw()
    is_due = false
    if vim.api.nvim_buf_is_loaded(chat.input) then
      messages.mark(chat.input)
      queued.draw(chat)
    end
  end
  typed_spans.track(chat.input)
  vim.api.nvim_buf_attach(chat.input, false, {
    on_lines = function()
      if not is_due then
        is_due = true
        vim.schedule(draw)
      end
    end,
  })
  -- After an undo, `typed_spans` is up to date only at TextChanged, so the input is drawn again then.
  vim.api.nvim_create_autocmd("TextChanged", { buffer = chat.input, callback = draw })
  vim.schedule(draw)
  code_diagnostics.show_beside(chat.input)
  focus.attach(chat)
  map_keys(chat, queue)
end

return M
