--- Shows where to log in, until the login has ended. Closing the window cancels the login.
local card = require("codex.editor.card")
local channel = require("codex.editor.channel")
local log = require("codex.editor.log")
local register = require("codex.editor.register")
local scratch = require("codex.editor.scratch")

local M = {}

---@type { buf: integer, origin: integer }?
local shown

--- Closes the window without cancelling the login.
function M.close()
  local last = shown
  shown = nil
  if last and vim.api.nvim_buf_is_valid(last.buf) then
    if vim.api.nvim_get_current_buf() == last.buf then
      vim.fn.win_gotoid(last.origin)
    end
    vim.api.nvim_buf_delete(last.buf, { force = true })
  end
end

---@param url string
local function browse(url)
  local _, problem = vim.ui.open(url)
  if problem then
    log.notify("warn", "Found no browser. Copy the address, or log in by a device code.")
  end
end

---@param page codex.LoginPage
---@param buf integer
---@return codex.Key[]
local function keys_for(page, buf)
  local function open()
    browse(page.url)
  end
  local function copy()
    register.yank(page.code or page.url)
  end
  local function cancel()
    vim.api.nvim_buf_delete(buf, { force = true })
  end
  return {
    { lhs = "o", label = "Open the page", run = open },
    { lhs = "c", label = page.code and "Copy the code" or "Copy the address", run = copy },
    { lhs = "q", label = "Cancel", run = cancel },
  }
end

---@param page codex.LoginPage
---@return string[]
local function lines_for(page)
  if page.code then
    return { "Open this page on any device:", page.url, "", "Enter this code there:", page.code }
  end
  return { "Go on in your browser, at:", page.url }
end

---@param page codex.LoginPage
function M.show(page)
  M.close()
  local buf = scratch.create({}, "codex_login")
  local keys = keys_for(page, buf)
  scratch.name(buf, "login")
  card.draw(buf, { title = "Log in to Codex", lines = lines_for(page), keys = keys, width = vim.o.columns })
  card.map(buf, keys)
  shown = { buf = buf, origin = vim.api.nvim_get_current_win() }
  vim.api.nvim_create_autocmd("BufWipeout", {
    buffer = buf,
    callback = function()
      if shown and shown.buf == buf then
        shown = nil
        channel.notify("chat.login_closed", page.id)
      end
    end,
  })
  -- A window as wide as Neovim has no border in the address, so the mouse can select that.
  local win = vim.api.nvim_open_win(buf, true, { split = "below", win = -1, style = "minimal" })
  vim.wo[win][0].wrap = true
  vim.wo[win][0].linebreak = false
  vim.api.nvim_win_set_height(win, vim.api.nvim_win_text_height(win, {}).all)
  vim.cmd.stopinsert()
  if not page.code then
    browse(page.url)
  end
end

return M
