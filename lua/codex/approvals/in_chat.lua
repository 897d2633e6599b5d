--- Maps the keys that answer the approval at the end of a chat's transcript, for as long as it is there.
local chat_view = require("codex.approvals.chat_view")
local guard = require("codex.approvals.guard")
local log = require("codex.editor.log")
local requests = require("codex.host.request")

local M = {}

---@class codex.ShownApproval
---@field approval codex.ChatApproval
---@field guard codex.Guard
---@field group integer
---@field replaced table<integer, table<string, table>> by buffer and key: the mapping that ours replaced
---@field has_arrived boolean? the transcript has shown the approval
---@field typing_at integer[]? where the user left Insert mode to answer

---@type table<string, codex.ShownApproval>
local by_conversation = {}

---@param shown codex.ShownApproval
---@param index integer
local function answer(shown, index)
  local approval = shown.approval
  if not shown.guard.is_ready() then
    local win = chat_view.holder(approval)
    if win then
      chat_view.scroll_to_end(win)
    end
    shown.guard.look()
    local key = approval.choices[index].key
    return log.notify("info", ("Not answered: read it first, then %s again."):format(key))
  end
  shown.guard.reset()
  shown.guard.look()
  requests.post("answer", { choice = index, id = approval.id }, {
    conversation = approval.conversation,
    on_done = function(ok)
      -- If another approval follows, stay in Normal mode, where its keys work.
      chat_view.return_to_draft(
        approval.conversation,
        ok and not shown.approval.has_more and shown.typing_at or nil
      )
    end,
  })
end

---@param shown codex.ShownApproval
---@param buf integer
local function map(shown, buf)
  shown.replaced[buf] = {}
  for index, choice in ipairs(shown.approval.choices) do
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

---@param conversation string
---@return boolean
function M.is_open(conversation)
  return chat_view.window(conversation, "codex_chat") ~= nil
end

--- Whether a key would answer now.
---@param conversation string
---@return boolean
function M.is_ready(conversation)
  return by_conversation[conversation] ~= nil and by_conversation[conversation].guard.is_ready()
end

---@param shown codex.ShownApproval
local function look(shown)
  local conversation = shown.approval.conversation
  if by_conversation[conversation] ~= shown then
    return
  end
  for _, filetype in ipairs({ "codex_chat", "codex_input" }) do
    local buf = vim.fn.winbufnr(chat_view.window(conversation, filetype) or -1)
    if buf > 0 and not shown.replaced[buf] then
      map(shown, buf)
      vim.api.nvim_buf_attach(buf, false, {
        on_lines = function()
          vim.schedule(function()
            look(shown)
          end)
          return by_conversation[conversation] ~= shown or filetype == "codex_input"
        end,
      })
    end
  end
  local win = not shown.has_arrived and chat_view.holder(shown.approval)
  if win then
    shown.has_arrived = true
    -- If the cursor is in the transcript, the user may be reading further up: do not scroll.
    if win ~= vim.api.nvim_get_current_win() then
      chat_view.scroll_to_end(win)
    end
  end
  shown.guard.look()
end

---@param conversation string?
function M.clear(conversation)
  for each, shown in pairs(by_conversation) do
    if each == (conversation or each) then
      by_conversation[each] = nil
      shown.guard.stop()
      vim.api.nvim_del_augroup_by_id(shown.group)
      vim.iter(pairs(shown.replaced)):each(unmap)
    end
  end
end

---@param approval codex.ChatApproval
function M.show(approval)
  local conversation = approval.conversation
  local last = by_conversation[conversation]
  if last and last.approval.id == approval.id then
    last.approval = approval
    return
  end
  M.clear(conversation)
  ---@type codex.ShownApproval
  local shown = {
    approval = approval,
    group = vim.api.nvim_create_augroup("codex.approvals." .. conversation, {}),
    replaced = {},
    typing_at = last and last.typing_at,
    guard = guard.start(function()
      return by_conversation[conversation] ~= nil and chat_view.shows(by_conversation[conversation].approval)
    end),
  }
  by_conversation[conversation] = shown
  vim.api.nvim_create_autocmd({ "WinScrolled", "WinClosed", "BufWinEnter", "TabEnter" }, {
    group = shown.group,
    callback = vim.schedule_wrap(function()
      look(shown)
    end),
  })
  vim.api.nvim_create_autocmd("InsertLeavePre", {
    group = shown.group,
    callback = function()
      local is_draft = vim.api.nvim_get_current_win() == chat_view.window(conversation, "codex_input")
      shown.typing_at = is_draft and vim.api.nvim_win_get_cursor(0) or nil
    end,
  })
  look(shown)
end

return M
