--- Shows one approval as a card or a diff view. The cursor enters it only when the user asks, and each answer
--- takes two keys, so a stray keypress cannot answer it.
local card = require("codex.editor.card")
local conversations = require("codex.project.conversations")
local in_cmdwin = require("codex.base.in_cmdwin")
local layout = require("codex.editor.layout")
local log = require("codex.editor.log")
local open_diff = require("codex.editor.diffview")
local pending = require("codex.host.pending")
local request = require("codex.host.request")
local reserve = require("codex.editor.reserve_window")
local scratch = require("codex.editor.scratch")
local views = require("codex.approvals.views")

local M = {}

local MAX_WIDTH = 90

---@type { id: string, is_offer: boolean?, tab: integer?, close: fun() }?
local shown

--- The user has closed the card. It stays away until the approvals change or a view has shown them.
local is_dismissed = false

local function on_dismiss()
  shown = nil
  is_dismissed = true
  log.notify("info", "The request is still pending. Return to it with :CodexApprovals.")
end

---@param approval codex.Approval
---@return codex.Key[]
local function keys_of(approval)
  local keys = {}
  for index, choice in ipairs(approval.choices) do
    keys[index] = {
      lhs = choice.key,
      label = choice.label,
      run = function()
        request.post("answer", { choice = index })
      end,
    }
  end
  return keys
end

---@param id string? close only this approval
function M.close(id)
  if shown and shown.id == (id or shown.id) then
    local close = shown.close
    shown = nil
    close()
  end
end

---@param approval codex.Approval
---@param options { enter: boolean }
local function open_float(approval, options)
  local buf = scratch.create({}, "codex_approval")
  conversations.bind(buf, approval.conversation)
  vim.b[buf].codex_approval = approval.id
  scratch.name(buf, "approval")
  local keys = keys_of(approval)
  table.insert(keys, { lhs = "q", label = "Close", run = vim.cmd.close })
  card.map(buf, keys)
  local width = math.min(MAX_WIDTH, vim.o.columns - 2)
  local hints = options.enter and keys or { { lhs = ":CodexApprovals", label = "to read and answer" } }
  card.draw(buf, { title = approval.title, lines = approval.lines, keys = hints, width = width })

  local config = { relative = "editor", row = 1, col = 0, width = width, height = 1, border = "rounded" }
  local win =
    vim.api.nvim_open_win(buf, false, vim.tbl_extend("error", config, { focusable = options.enter }))
  layout.plain(win)
  reserve(win)
  vim.wo[win][0].wrap = true
  local function fit()
    vim.api.nvim_win_set_config(win, { width = math.max(math.min(MAX_WIDTH, vim.o.columns - 2), 1) })
    local needed = vim.api.nvim_win_text_height(win, {}).all
    local room = math.floor(vim.o.lines * (options.enter and 0.8 or 0.35))
    local size = layout.measure({
      position = "float",
      width = { cells = MAX_WIDTH },
      height = { cells = math.min(needed, room) },
    })
    if not options.enter then
      -- Put the card away from the line that the user is typing on.
      local is_cursor_high = vim.fn.win_screenpos(0)[1] + vim.fn.winline() < size.height + 5
      size.row = is_cursor_high and size.row * 2 or 0
      size.col = size.col * 2
    end
    local footer = needed > size.height and (" ↓ %d more "):format(needed - size.height) or ""
    vim.api.nvim_win_set_config(
      win,
      vim.tbl_extend("force", config, size, { title = " Codex ", footer = footer })
    )
  end
  fit()
  layout.on_editor_resize(win, fit)

  local this = {
    id = approval.id,
    is_offer = not options.enter,
    tab = vim.api.nvim_get_current_tabpage(),
    close = function()
      pcall(vim.api.nvim_win_close, win, true)
    end,
  }
  shown = this
  vim.api.nvim_create_autocmd("WinClosed", {
    pattern = tostring(win),
    once = true,
    callback = function()
      if shown == this then
        on_dismiss()
      end
    end,
  })
  if options.enter then
    vim.cmd.stopinsert()
    vim.api.nvim_set_current_win(win)
  end
end

--- The board has a row for the approval, and a card could cover that row.
---@param approval codex.Approval
---@return boolean
local function is_listed_in_view(approval)
  local record = conversations.get(approval.conversation)
  return vim.iter(vim.fn.tabpagebuflist()):any(function(buf)
    return record ~= nil and vim.b[buf].codex_lists_approvals_of == record.project
  end)
end

---@param count integer
function M.set_count(count)
  is_dismissed = false
  views.watch(count > 0)
end

---@param approval codex.Approval
function M.offer(approval)
  if in_cmdwin() then
    return
  elseif is_listed_in_view(approval) then
    return M.withdraw()
  elseif shown and (shown.id ~= approval.id or shown.tab ~= vim.api.nvim_get_current_tabpage()) then
    M.withdraw()
  end
  if not shown and not is_dismissed then
    open_float(approval, { enter = false })
  end
end

function M.withdraw()
  is_dismissed = false
  if shown and shown.is_offer then
    M.close()
  end
end

---@param approval codex.Approval
function M.open(approval)
  M.close()
  if not approval.files or #approval.files == 0 then
    return open_float(approval, { enter = true })
  end
  local view = open_diff({
    title = approval.title,
    lines = vim.list_slice(approval.lines, 1, #approval.lines - #approval.files),
    files = approval.files,
    keys = keys_of(approval),
    vars = {
      codex_conversation = approval.conversation,
      codex_root = conversations.get(approval.conversation).root,
      codex_approval = approval.id,
    },
    on_dismiss = on_dismiss,
  })
  shown = {
    id = approval.id,
    close = function()
      view:close()
    end,
  }
end

---@param conversation string
---@param reply codex.Reply
---@param text string
function M.reply(conversation, reply, text)
  local args = { thread_id = reply.thread_id, key = reply.key, message = reply.message }
  if not request.post("reply", args, { conversation = conversation, text = text }) then
    pending.keep(text, conversations.get(conversation).root, "an answer that could not be sent")
  end
end

return M
