--- Makes Codex redraw after a resize that it missed. A window can shrink and grow back before Codex notices,
--- as when the last other tab closes and the tab line goes. Neovim has then moved the terminal's rows, but
--- Codex redraws only what it thinks has changed, which leaves stray letters. So the terminal is resized by
--- one row and back, slowly enough for Codex to notice.
local EVENTS =
  { "TabEnter", "TabClosed", "WinNew", "WinEnter", "WinClosed", "WinResized", "BufWinEnter", "BufWinLeave" }
local SETTLE_MS = 100
local NOTICE_MS = 100

---@alias codex.Size { width: integer, height: integer }

---@param buf integer
---@return codex.Size? size nil while the terminal is hidden
local function size_of(buf)
  local size
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    local info = vim.fn.getwininfo(win)[1]
    size = {
      width = math.max(size and size.width or 0, info.width - info.textoff),
      height = math.max(size and size.height or 0, info.height),
    }
  end
  return size
end

---@param terminal codex.Terminal
---@param measure fun(): codex.Size
local function repaint(terminal, measure)
  local size = measure()
  pcall(vim.fn.jobresize, terminal.job, size.width, math.max(1, size.height - 1))
  vim.defer_fn(function()
    size = measure()
    pcall(vim.fn.jobresize, terminal.job, size.width, size.height)
  end, NOTICE_MS)
end

---@param terminal codex.Terminal
return function(terminal)
  local settled = size_of(terminal.buf)
  local latest = settled
  local has_changed = false
  local is_settling = false

  --- The terminal's size. While it is hidden, that is the size that it had when its window closed.
  local function measure()
    latest = size_of(terminal.buf) or latest
    return latest
  end

  local function settle()
    local size = measure()
    if has_changed and size and vim.deep_equal(size, settled) then
      repaint(terminal, measure)
    end
    settled = size
    has_changed = false
    is_settling = false
  end

  local group = vim.api.nvim_create_augroup("codex.repaint." .. terminal.buf, {})
  vim.api.nvim_create_autocmd({ "TermClose", "BufWipeout" }, {
    group = group,
    buffer = terminal.buf,
    callback = function()
      vim.api.nvim_del_augroup_by_id(group)
    end,
  })
  vim.api.nvim_create_autocmd(EVENTS, {
    group = group,
    desc = "Make Codex redraw after a resize that it may have missed",
    callback = function(event)
      -- Neovim 0.11 can resize a terminal that is hidden and shown again with no event to tell of it.
      local is_unsure = event.event == "BufWinEnter"
        and event.buf == terminal.buf
        and vim.fn.has("nvim-0.12") == 0
      has_changed = not vim.deep_equal(measure(), settled) or has_changed or is_unsure
      if not is_settling then
        is_settling = true
        vim.defer_fn(settle, SETTLE_MS)
      end
    end,
  })
end
