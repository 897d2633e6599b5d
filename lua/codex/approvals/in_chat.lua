--- The keys of the request at the end of a chat's transcript. They exist only while it is there.
local channel = require("codex.editor.channel")
local chat_view = require("codex.approvals.chat_view")
local guard = require("codex.approvals.guard")
local log = require("codex.editor.log")
local requests = require("codex.host.request")

local M = {}

---@class codex.ShownRequest
---@field request codex.ChatRequest
---@field guard codex.Guard
---@field group integer
---@field replaced table<integer, table<string, table>> by buffer and key: the mapping from before
---@field is_open boolean
---@field has_arrived boolean? the transcript has shown it
---@field typing_at integer[]? where the user left Insert mode to answer

---@type table<string, codex.ShownRequest>
local by_root = {}

---@param shown codex.ShownRequest
---@param index integer
local function answer(shown, index)
  local request = shown.request
  if not shown.guard.is_ready() then
    local win = chat_view.holder(request)
    if win then
      chat_view.scroll_to_end(win)
    end
    shown.guard.look()
    local key = request.choices[index].key
    return log.notify("info", ("Not answered: read it first, then %s again."):format(key))
  end
  shown.guard.reset()
  shown.guard.look()
  requests.post("answer", { choice = index, id = request.id }, {
    root = request.root,
    on_done = function(ok)
      -- The next request needs Normal mode too.
      chat_view.return_to_draft(request.root, ok and not shown.request.has_more and shown.typing_at or nil)
    end,
  })
end

---@param shown codex.ShownRequest
---@param buf integer
local function map(shown, buf)
  shown.replaced[buf] = {}
  for index, choice in ipairs(shown.request.choices) do
    shown.replaced[buf][choice.key] = vim.api.nvim_buf_call(buf, function()
      return vim.fn.maparg(choice.key, "n", false, true)
    end)
    vim.keymap.set("n", choice.key, function()
      answer(shown, index)
    end, { buffer = buf, nowait = true, desc = "Codex: " .. choice.label })
  end
end

---@param buf integer
---@param replaced table<string, table>
local function unmap(buf, replaced)
  for key, before in pairs(vim.api.nvim_buf_is_loaded(buf) and replaced or {}) do
    pcall(vim.keymap.del, "n", key, { buffer = buf })
    if before.buffer == 1 then
      vim.api.nvim_buf_call(buf, function()
        vim.fn.mapset(before)
      end)
    end
  end
end

---@param root string
---@return boolean
function M.is_open(root)
  return chat_view.window(root, "codex_chat") ~= nil
end

--- Whether a key would answer now.
---@param root string
---@return boolean
function M.is_ready(root)
  return by_root[root] ~= nil and by_root[root].guard.is_ready()
end

---@param shown codex.ShownRequest
local function look(shown)
  local root = shown.request.root
  if by_root[root] ~= shown then
    return
  end
  for _, filetype in ipairs({ "codex_chat", "codex_input" }) do
    local buf = vim.fn.winbufnr(chat_view.window(root, filetype) or -1)
    if buf > 0 and not shown.replaced[buf] then
      map(shown, buf)
      vim.api.nvim_buf_attach(buf, false, {
        on_lines = function()
          vim.schedule(function()
            look(shown)
          end)
          return by_root[root] ~= shown or filetype == "codex_input"
        end,
      })
    end
  end
  local win = not shown.has_arrived and chat_view.holder(shown.request)
  if win then
    shown.has_arrived = true
    -- Someone who is reading further up keeps their place.
    if win ~= vim.api.nvim_get_current_win() then
      chat_view.scroll_to_end(win)
    end
  end
  shown.guard.look()
  if shown.is_open ~= M.is_open(root) then
    shown.is_open = not shown.is_open
    channel.notify("approvals.chat_view_changed", root)
  end
end

---@param root string?
function M.clear(root)
  for each, shown in pairs(by_root) do
    if each == (root or each) then
      by_root[each] = nil
      shown.guard.stop()
      vim.api.nvim_del_augroup_by_id(shown.group)
      vim.iter(pairs(shown.replaced)):each(unmap)
    end
  end
end

---@param request codex.ChatRequest
function M.show(request)
  local root = request.root
  local last = by_root[root]
  if last and last.request.id == request.id then
    last.request = request
    return
  end
  M.clear(root)
  ---@type codex.ShownRequest
  local shown = {
    request = request,
    group = vim.api.nvim_create_augroup("codex.approvals." .. root, {}),
    replaced = {},
    is_open = false,
    typing_at = last and last.typing_at,
    guard = guard.start(function()
      return by_root[root] ~= nil and chat_view.shows(by_root[root].request)
    end),
  }
  by_root[root] = shown
  vim.api.nvim_create_autocmd({ "WinScrolled", "WinClosed", "BufWinEnter", "TabEnter" }, {
    group = shown.group,
    callback = vim.schedule_wrap(function()
      look(shown)
    end),
  })
  vim.api.nvim_create_autocmd("InsertLeavePre", {
    group = shown.group,
    callback = function()
      local is_draft = vim.api.nvim_get_current_win() == chat_view.window(root, "codex_input")
      shown.typing_at = is_draft and vim.api.nvim_win_get_cursor(0) or nil
    end,
  })
  look(shown)
end

return M
