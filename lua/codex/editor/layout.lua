--- Opens windows at the edge or centre of the screen, and holds their size when Neovim is resized.
local sizes = require("codex.editor.sizes")

local M = {}

---@alias codex.Size { fraction: number?, cells: integer? }

---@class codex.Placement
---@field position "left"|"right"|"top"|"bottom"|"float"
---@field width codex.Size?
---@field height codex.Size?
---@field border (string|table)?
---@field title string?
---@field title_pos string?

local SPLITS = { left = "left", right = "right", top = "above", bottom = "below" }
local OPPOSITES = { left = "right", right = "left", top = "below", bottom = "above" }

---@param win integer
---@return boolean
function M.is_float(win)
  return vim.api.nvim_win_get_config(win).relative ~= ""
end

---@param buf integer
---@return integer? win showing the buffer in the current tab
function M.window_of(buf)
  local win = vim.api.nvim_get_current_buf() == buf and vim.api.nvim_get_current_win() or vim.fn.bufwinid(buf)
  return win > 0 and win or nil
end

---@return Iter wins the windows of this tab that are not ours, the last used first
local function users_windows()
  local candidates = { vim.api.nvim_get_current_win(), vim.fn.win_getid(vim.fn.winnr("#")) }
  return vim.iter(vim.list_extend(candidates, vim.api.nvim_tabpage_list_wins(0))):filter(function(win)
    return win > 0
      and not M.is_float(win)
      and not vim.w[win].codex_reserved
      and not vim.b[vim.api.nvim_win_get_buf(win)].codex_root
  end)
end

---@return integer? win the window of this tab, not one of ours, that the user was in last
function M.code_window()
  return users_windows():next()
end

--- Whether a file may replace the window's buffer. It may replace a start screen, but not a sidebar, a list,
--- help or a shell.
---@param win integer
---@return boolean
local function takes_files(win)
  local options = vim.wo[win]
  local kind = vim.bo[vim.api.nvim_win_get_buf(win)].buftype
  local is_panel = options.winfixwidth
    or options.winfixheight
    or vim.list_contains({ "quickfix", "help", "terminal", "prompt" }, kind)
  return not (options.winfixbuf or options.previewwindow) and (kind == "" or not is_panel)
end

--- Opens a window for code, on the side opposite our panel.
---@param buf integer
---@return integer win
local function open_code_window(buf)
  local side = "left"
  for _, win in ipairs(vim.api.nvim_tabpage_list_wins(0)) do
    side = OPPOSITES[vim.w[win].codex_position] or side
  end
  local win = vim.api.nvim_open_win(buf, false, { split = side, win = -1 })
  sizes.fit()
  return win
end

---@return integer? win
local function window_for_files()
  return users_windows():filter(takes_files):find(function(each)
    return vim.bo[vim.api.nvim_win_get_buf(each)].buftype == ""
  end) or users_windows():find(takes_files)
end

--- Shows a loaded buffer in a code window of this tab, made if need be. Leaves the focus where it is.
---@param buf integer
---@return integer win
function M.show_file(buf)
  local win = window_for_files()
  return win and pcall(vim.api.nvim_win_set_buf, win, buf) and win or open_code_window(buf)
end

--- Loads the buffer with :buffer, which offers the choices for a swap file where the API's calls just fail.
--- Neovim raises E325 afterwards whatever the user chose, so that is not counted as an error.
---@param win integer
---@param buf integer
---@return string? err
local function load_in(win, buf)
  local ok, err = pcall(vim.api.nvim_win_call, win, function()
    vim.cmd.buffer({ count = buf })
  end)
  local is_users_choice = tostring(err):find("E325") or tostring(err):find("Keyboard interrupt")
  return not ok and not is_users_choice and tostring(err) or nil
end

--- As `show_file`, for a buffer that may have to be loaded first.
---@param buf integer
---@return integer? win nothing if the file has a swap file, and the user chose not to open it
function M.open_file(buf)
  if vim.api.nvim_buf_is_loaded(buf) then
    return M.show_file(buf)
  end
  local win = window_for_files()
  local err = win and load_in(win, buf)
  if win and vim.fn.winbufnr(win) == buf then
    return win
  elseif win and not err then
    return nil
  end
  local placeholder = vim.api.nvim_create_buf(false, true)
  vim.bo[placeholder].bufhidden = "wipe"
  win = open_code_window(placeholder)
  err = load_in(win, buf)
  if vim.fn.winbufnr(win) == buf then
    return win
  end
  pcall(vim.api.nvim_win_close, win, true)
  assert(not err, err)
end

--- Opens a window for code if `win` is the last one, which Neovim could not close.
---@param win integer
function M.make_closable(win)
  local others = vim.tbl_filter(function(other)
    return other ~= win and not M.is_float(other)
  end, vim.api.nvim_list_wins())
  if #others > 0 then
    return
  end
  local listed = vim.fn.getbufinfo({ buflisted = 1 })
  table.sort(listed, function(a, b)
    return a.lastused > b.lastused
  end)
  open_code_window(listed[1] and listed[1].bufnr or vim.api.nvim_create_buf(true, false))
end

---@param placement codex.Placement
---@return { width: integer, height: integer, row: integer, col: integer }
function M.measure(placement)
  local frame = placement.position == "float" and placement.border ~= "none" and 2 or 0
  local columns = vim.o.columns
  local lines = vim.o.lines - vim.o.cmdheight - 1
  ---@param size codex.Size?
  ---@param total integer
  local function cells(size, total)
    local wanted = size and (size.cells or math.floor(size.fraction * total + 0.5)) or total
    return math.max(1, math.min(wanted, total - frame))
  end
  local width = cells(placement.width, columns)
  local height = cells(placement.height, lines)
  local row = math.floor((lines - height - frame) / 2)
  local col = math.floor((columns - width - frame) / 2)
  return { width = width, height = height, row = row, col = col }
end

---@param win integer
---@param fit fun()
function M.on_editor_resize(win, fit)
  local size = { vim.o.columns, vim.o.lines }
  -- A tab in the background is laid out again only when it is entered.
  local id = vim.api.nvim_create_autocmd({ "VimResized", "TabEnter" }, {
    callback = function()
      local now = { vim.o.columns, vim.o.lines }
      if
        vim.api.nvim_win_get_tabpage(win) == vim.api.nvim_get_current_tabpage()
        and not vim.deep_equal(size, now)
      then
        size = now
        fit()
      end
    end,
  })
  vim.api.nvim_create_autocmd("WinClosed", {
    pattern = tostring(win),
    once = true,
    callback = function()
      vim.api.nvim_del_autocmd(id)
    end,
  })
end

--- Holds a panel at the size of its placement. A panel is one split, or two above each other.
---@param wins integer[] from the top
---@param placement codex.Placement
function M.hold(wins, placement)
  local is_beside = placement.position == "left" or placement.position == "right"
  for _, win in ipairs(wins) do
    vim.w[win].codex_position = placement.position
    vim.wo[win][0][is_beside and "winfixwidth" or "winfixheight"] = true
  end
  sizes.hold_panel(wins, placement.position, function()
    return M.measure(placement)[is_beside and "width" or "height"]
  end)
end

---@param placement codex.Placement
---@return vim.api.keyset.win_config
local function window_config(placement)
  local size = M.measure(placement)
  if placement.position == "float" then
    local title = placement.title ~= "" and placement.border ~= "none" and placement.title or nil
    return vim.tbl_extend("error", size, {
      relative = "editor",
      border = placement.border,
      title = title,
      title_pos = title and placement.title_pos,
    })
  elseif placement.position == "left" or placement.position == "right" then
    return { width = size.width }
  end
  return { height = size.height }
end

--- Opens a split without holding its size. Leaves the focus where it is.
---@param buf integer
---@param placement codex.Placement
---@return integer win
function M.split(buf, placement)
  local config = window_config(placement)
  config.split = SPLITS[placement.position]
  config.win = -1
  return vim.api.nvim_open_win(buf, false, config)
end

--- Opens a float or a split, and holds its size. Leaves the focus where it is.
---@param buf integer
---@param placement codex.Placement
---@return integer win
function M.open(buf, placement)
  local win
  if placement.position == "float" then
    win = vim.api.nvim_open_win(buf, false, window_config(placement))
    M.on_editor_resize(win, function()
      vim.api.nvim_win_set_config(win, window_config(placement))
    end)
  else
    win = M.split(buf, placement)
    M.hold({ win }, placement)
  end
  M.plain(win)
  return win
end

--- Turns off the options that a new window inherits from a code window, for its present buffer only.
---@param win integer
function M.plain(win)
  local options = vim.wo[win][0]
  for _, name in ipairs({ "number", "relativenumber", "spell", "list", "cursorline", "scrollbind", "diff" }) do
    options[name] = false
  end
  options.cursorbind = false
  options.signcolumn = "no"
  options.foldcolumn = "0"
  options.statuscolumn = ""
  options.colorcolumn = ""
end

return M
