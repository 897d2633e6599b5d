--- The window that shows a sub-agent's work. It reads like the transcript, and closes when it is left.
local conversations = require("codex.project.conversations")
local jump = require("codex.chat.jump")
local keymap = require("codex.chat.keymap")
local layout = require("codex.editor.layout")
local options = require("codex.chat.options")
local request = require("codex.host.request")
local transcript = require("codex.chat.transcript")

local M = {}

local SHARE = 0.8

---@type { win: integer, origin: integer }?
local shown

local function close()
  local last = shown
  shown = nil
  if not (last and vim.api.nvim_win_is_valid(last.win)) then
    return
  end
  if vim.api.nvim_get_current_win() == last.win then
    vim.fn.win_gotoid(last.origin)
  end
  pcall(vim.api.nvim_win_close, last.win, true)
end

---@return vim.api.keyset.win_config
local function placement()
  local width = math.max(1, math.floor(vim.o.columns * SHARE))
  local height = math.max(1, math.floor(vim.o.lines * SHARE) - 2)
  return {
    relative = "editor",
    row = math.floor((vim.o.lines - height - 3) / 2),
    col = math.floor((vim.o.columns - width - 2) / 2),
    width = width,
    height = height,
  }
end

---@param buf integer
---@param root string
local function map_keys(buf, root)
  local keys = options().keymaps or {}
  ---@param name string
  ---@param desc string
  ---@param run fun()
  local function map(name, desc, run)
    keymap.set({ buffers = { buf }, modes = "n", key = keys[name], desc = desc, run = run })
  end
  ---@return boolean
  local function go_to_place()
    local place = jump.under_cursor(root)
    if place then
      close()
      jump.go(place)
    end
    return place ~= nil
  end
  map("open", "open the fold, place or agent", function()
    local action = transcript.action()
    if action and vim.fn.foldclosed(".") < 0 then
      request.post(action.request, action.args)
    elseif vim.fn.foldclosed(".") > 0 or not go_to_place() then
      vim.cmd("silent! normal! za")
    end
  end)
  map("goto_file", "go to the file", function()
    go_to_place()
  end)
  map("yank_code", "yank the code block", transcript.yank_code)
  map("close", "close the window", close)
end

---@param conversation string
---@param title string
---@return integer buf
function M.open(conversation, title)
  close()
  local root = assert(conversations.get(conversation), "the conversation has been closed").root
  local buf = transcript.create(root, "agent")
  vim.b[buf].codex_conversation = conversation
  vim.bo[buf].filetype = "codex_agent"
  map_keys(buf, root)
  local origin = vim.api.nvim_get_current_win()
  local look = { style = "minimal", border = "rounded", title = (" %s "):format(title), zindex = 55 }
  local win = vim.api.nvim_open_win(buf, true, vim.tbl_extend("error", placement(), look))
  shown = { win = win, origin = origin }
  vim.bo[buf].bufhidden = "wipe"
  vim.wo[win][0].wrap = true
  vim.wo[win][0].linebreak = true
  vim.wo[win][0].breakindent = true
  transcript.dress(win)
  layout.on_editor_resize(win, function()
    vim.api.nvim_win_set_config(win, placement())
  end)
  vim.api.nvim_create_autocmd("WinLeave", {
    buffer = buf,
    callback = vim.schedule_wrap(function()
      if shown and shown.win == win and vim.api.nvim_get_current_win() ~= win then
        close()
      end
    end),
  })
  return buf
end

---@param buf integer
---@param edits codex.Edit[]
---@param is_rushing boolean
---@return boolean applied
function M.edit(buf, edits, is_rushing)
  local is_open = vim.api.nvim_buf_is_loaded(buf)
  if is_open then
    transcript.apply(buf, edits, is_rushing)
  end
  return is_open
end

return M
