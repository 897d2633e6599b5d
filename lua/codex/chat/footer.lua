--- The line between the transcript and the input.
local config = require("codex.config")
local footer_text = require("codex.chat.footer_text")
local fs = require("codex.base.fs")
local sources = require("codex.prompt.source")

local M = {}

--- By input buffer: the chat, and the timer that redraws its footer when the clock next ticks.
---@type table<integer, { chat: codex.Chat, timer: uv.uv_timer_t? }>
local drawn = {}

---@return string
local function context_label()
  local source = sources.current()
  local file = fs.file_of(source.buf)
  local selection = source.selection
  if not (file or selection) then
    return "+ no file"
  end
  local lines = selection and ("#L%d-%d"):format(selection.first, selection.last) or ""
  return "+ " .. (file and vim.fs.basename(file) or "[No Name]") .. lines
end

---@return string
local function stop_key()
  local key = vim.tbl_get(config.get(), "chat", "keymaps", "interrupt")
  return type(key) == "string" and key or ":CodexInterrupt"
end

---@param chat codex.Chat
function M.draw(chat)
  local timer = drawn[chat.input] and drawn[chat.input].timer
  if timer and not timer:is_closing() then
    timer:close()
  end
  if not vim.api.nvim_buf_is_loaded(chat.input) then
    drawn[chat.input] = nil
    return
  end
  drawn[chat.input] = { chat = chat }
  local facts = chat.facts
  local win = vim.fn.bufwinid(chat.input)
  local seconds, microseconds = vim.uv.gettimeofday()
  local now = seconds * 1000 + math.floor(microseconds / 1000)
  local text = footer_text.of(facts, {
    width = win > 0 and vim.api.nvim_win_get_width(win) or vim.o.columns,
    folder = vim.fn.fnamemodify(facts.cwd or chat.root, ":~"),
    file = chat.with_context and context_label() or nil,
    stop = stop_key(),
    now = now,
  })
  if text ~= vim.b[chat.input].codex_footer then
    vim.b[chat.input].codex_footer = text
    vim.cmd.redrawstatus({ bang = true })
  end
  if facts.activity == "working" and win > 0 and vim.wo[win].winbar ~= "" then
    drawn[chat.input].timer = vim.defer_fn(function()
      M.draw(chat)
    end, 1000 - (now - (facts.started_at or now)) % 1000)
  end
end

-- A new width needs new wording, and the clock must start again when a window shows the chat.
vim.api.nvim_create_autocmd({ "WinResized", "BufWinEnter", "TabEnter" }, {
  group = vim.api.nvim_create_augroup("codex.chat.footer", {}),
  callback = vim.schedule_wrap(function()
    for _, each in ipairs(vim.tbl_values(drawn)) do
      M.draw(each.chat)
    end
  end),
})

return M
