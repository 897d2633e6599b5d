--- A buffer that the user writes a prompt in. Its text outlives the buffer, and Neovim.
require("codex.editor.highlights")
local backup = require("codex.host.backup")
local conversations = require("codex.project.conversations")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")
local scratch = require("codex.editor.scratch")
local start_typing = require("codex.editor.start_typing")
local typed_spans = require("codex.prompt.typed_spans")
local typing = require("codex.prompt.typing")
local utf8 = require("codex.base.utf8")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.draft")

--- By buffer: the function that copies the buffer's text for the backup.
---@type table<integer, fun()?>
local copiers = {}

---@param buf integer
---@return string
function M.text(buf)
  return utf8.repair(table.concat(vim.api.nvim_buf_get_lines(buf, 0, -1, false), "\n"))
end

---@param buf integer
local function after_change(buf)
  -- The text may come from a request that is about to leave the backup, so its copy cannot wait.
  if copiers[buf] then
    copiers[buf]()
  end
  vim.bo[buf].modified = false
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    vim.api.nvim_win_set_cursor(win, { vim.api.nvim_buf_line_count(buf), vim.v.maxcol })
  end
end

---@param buf integer
---@param text string
function M.set(buf, text)
  if buf == vim.api.nvim_get_current_buf() and vim.fn.pumvisible() == 1 and vim.fn.mode() == "i" then
    vim.fn.complete(vim.fn.col("."), {})
  end
  vim.api.nvim_buf_set_lines(buf, 0, -1, false, vim.split(text, "\n", { plain = true }))
  after_change(buf)
end

---@param buf integer
---@param row integer
---@param column integer
---@param text string
local function insert(buf, row, column, text)
  typing.literally(function()
    vim.api.nvim_buf_set_text(buf, row, column, row, column, vim.split(text, "\n", { plain = true }))
  end)
  after_change(buf)
end

---@param buf integer
---@param text string
function M.append(buf, text)
  local last = vim.api.nvim_buf_get_lines(buf, -2, -1, false)[1]
  insert(buf, vim.api.nvim_buf_line_count(buf) - 1, #last, text)
end

--- Puts text back, as a paragraph ahead of what has been written since.
---@param buf integer
---@param text string
---@param spans codex.Span[]? its parts that count as typed again
function M.prepend(buf, text, spans)
  insert(buf, 0, 0, M.text(buf) == "" and text or text .. "\n\n")
  typed_spans.restore(buf, spans or {})
end

--- Saves the text as it is typed, for as long as the buffer is loaded.
---@param buf integer
local function track(buf)
  local root = vim.b[buf].codex_root
  local draft_of = vim.b[buf].codex_draft_of
  local lines = {}
  local is_due = false
  local untrack = backup.track(function()
    local reason = "being written when Neovim ended"
    return { { root = root, text = table.concat(lines, "\n"), reason = reason, draft_of = draft_of } }
  end)
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = buf,
    callback = function()
      copiers[buf] = nil
      untrack()
    end,
  })
  local function copy()
    is_due = false
    if vim.api.nvim_buf_is_loaded(buf) then
      vim.bo[buf].modified = false
      lines = vim.api.nvim_buf_get_lines(buf, 0, -1, false)
      backup.changing()
    end
  end
  copiers[buf] = copy
  vim.api.nvim_buf_attach(buf, false, {
    on_lines = function()
      if not is_due then
        is_due = true
        vim.schedule(function()
          -- `after_change` may have made the copy already.
          if is_due then
            copy()
          end
        end)
      end
    end,
  })
end

--- Names a draft's buffer. `:w` and `:wq` become harmless, and the buffer never holds up `:qa`.
---@param buf integer with `b:codex_root`
---@param purpose string
function M.name(buf, purpose)
  scratch.name(buf, purpose)
  vim.bo[buf].buftype = "acwrite"
  track(buf)
  -- `track` also resets 'modified', but only at a pause, and keys from a mapping or a macro leave none.
  vim.api.nvim_create_autocmd({ "BufWriteCmd", "InsertLeave", "CmdlineEnter", "BufLeave", "QuitPre" }, {
    buffer = buf,
    callback = function()
      vim.bo[buf].modified = false
    end,
  })
end

---@param win integer
function M.enter(win)
  vim.api.nvim_set_current_win(win)
  vim.api.nvim_win_set_cursor(win, { vim.fn.line("$"), 0 })
  start_typing()
end

---@param root string
---@param text string
---@param draft_of string? a new buffer with this purpose takes the text back
function M.rescue(root, text, draft_of)
  if text:find("%S") then
    log.notify("info", "Your unsent prompt is kept in :CodexQueue.")
    pending.keep(text, root, "a prompt whose buffer was closed", draft_of)
  end
end

---@param buf integer
---@param hint string
local function show_hint(buf, hint)
  local function draw()
    if not vim.api.nvim_buf_is_loaded(buf) then
      return
    end
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
    if vim.api.nvim_buf_line_count(buf) == 1 and vim.fn.getbufoneline(buf, 1) == "" then
      local text = { { hint, "CodexMuted" } }
      vim.api.nvim_buf_set_extmark(buf, namespace, 0, 0, { virt_text = text, virt_text_pos = "overlay" })
    end
  end
  draw()
  vim.api.nvim_buf_attach(buf, false, {
    on_lines = function()
      vim.schedule(draw)
    end,
  })
end

--- Makes a draft's buffer. It starts with any text that was left in a buffer with the same purpose, even
--- by an earlier Neovim.
---@param conversation string
---@param purpose "chat"|"compose"
---@param hint string
---@return integer buf
function M.create(conversation, purpose, hint)
  local buf = vim.api.nvim_create_buf(false, true)
  conversations.bind(buf, conversation)
  vim.b[buf].codex_draft_of = purpose
  local root = vim.b[buf].codex_root
  M.name(buf, purpose == "chat" and "prompt" or purpose)
  show_hint(buf, hint)
  for _, entry in ipairs(pending.list()) do
    if entry.draft_of == purpose and entry.request.context.root == root then
      M.append(buf, (M.text(buf) == "" and "" or "\n\n") .. entry.text)
      pending.drop(entry.request.id)
    end
  end
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = buf,
    callback = function()
      M.rescue(root, M.text(buf), purpose)
    end,
  })
  return buf
end

return M
