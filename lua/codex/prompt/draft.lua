--- A buffer that the user writes a prompt in. Its text outlives the buffer, and Neovim.
require("codex.editor.highlights")
local backup = require("codex.host.backup")
local log = require("codex.editor.log")
local pending = require("codex.host.pending")
local start_typing = require("codex.editor.start_typing")
local utf8 = require("codex.base.utf8")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.draft")

---@param buf integer
---@return string
function M.text(buf)
  return utf8.repair(table.concat(vim.api.nvim_buf_get_lines(buf, 0, -1, false), "\n"))
end

---@param buf integer
local function after_change(buf)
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
---@param text string
function M.append(buf, text)
  local last = vim.api.nvim_buf_get_lines(buf, -2, -1, false)[1]
  vim.api.nvim_buf_set_lines(buf, -2, -1, false, vim.split(last .. text, "\n", { plain = true }))
  after_change(buf)
end

--- Saves the text as it is typed, for as long as the buffer is loaded.
---@param buf integer
local function track(buf)
  local root, lines, is_due = vim.b[buf].codex_root, {}, false
  local untrack = backup.track(function()
    return { { root = root, text = table.concat(lines, "\n"), reason = "being written when Neovim ended" } }
  end)
  vim.api.nvim_create_autocmd("BufUnload", { buffer = buf, callback = untrack })
  local function copy()
    is_due = false
    if vim.api.nvim_buf_is_loaded(buf) then
      vim.bo[buf].modified = false
      lines = vim.api.nvim_buf_get_lines(buf, 0, -1, false)
      backup.changing()
    end
  end
  vim.api.nvim_buf_attach(buf, false, {
    on_lines = function()
      if not is_due then
        is_due = true
        vim.schedule(copy)
      end
    end,
  })
end

--- Makes `:w` and `:wq` harmless, as fingers expect, and never lets the buffer hold up `:qa`.
---@param buf integer with `b:codex_root`
---@param purpose string
function M.name(buf, purpose)
  vim.api.nvim_buf_set_name(buf, ("codex://%d/%s"):format(buf, purpose))
  vim.bo[buf].buftype = "acwrite"
  track(buf)
  -- Keys from a mapping or a macro leave no pause in which `track` could do this.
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
---@return integer? id of its entry among the pending requests
function M.rescue(root, text)
  if text:find("%S") then
    log.notify("info", "Your unsent prompt is kept in :CodexQueue.")
    return pending.keep(text, root, "a prompt whose buffer was closed")
  end
end

---@param buf integer
---@param placeholder string
local function show_placeholder(buf, placeholder)
  local function draw()
    if not vim.api.nvim_buf_is_loaded(buf) then
      return
    end
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
    if vim.api.nvim_buf_line_count(buf) == 1 and vim.fn.getbufoneline(buf, 1) == "" then
      local text = { { placeholder, "CodexMuted" } }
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

--- `:q!` unloads a buffer; the next one for the same purpose starts with its text.
---@type table<string, integer?>
local orphans = {}

---@param root string
---@param purpose "chat"|"compose"
---@param placeholder string
---@return integer buf
function M.create(root, purpose, placeholder)
  local buf = vim.api.nvim_create_buf(false, true)
  vim.b[buf].codex_root = root
  M.name(buf, purpose == "chat" and "prompt" or purpose)
  show_placeholder(buf, placeholder)
  local orphan = pending.get(orphans[purpose .. root] or 0)
  if orphan and orphan.kept then
    M.set(buf, orphan.text)
    pending.drop(orphan.request.id)
  end
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = buf,
    callback = function()
      orphans[purpose .. root] = M.rescue(root, M.text(buf))
    end,
  })
  return buf
end

return M
