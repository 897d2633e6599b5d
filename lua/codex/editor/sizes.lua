--- Holds our splits at their size. Neovim hands the space of a closed window to a neighbour even if that has
--- 'winfixheight', so sizes are put back after each change of the layout. A change of size within the same
--- layout is taken as the user's choice, and stays.
local in_cmdwin = require("codex.base.in_cmdwin")

local M = {}

---@class codex.Extent one dimension of a window
---@field get fun(): integer
---@field set fun(cells: integer)
---@field wanted fun(): integer
---@field adjust (fun(chosen: codex.ChosenSize, wanted: integer): integer)? scales the user's size

---@alias codex.ChosenSize { cells: integer, wanted: integer } what the user set, and what we wanted then

---@class codex.HeldSize
---@field win integer
---@field extent codex.Extent
---@field chosen codex.ChosenSize?
---@field seen integer?
---@field layout table?

---@type codex.HeldSize[]
local held = {}

---@param size codex.HeldSize
local function restore(size)
  local cells = size.extent.wanted()
  local chosen = size.chosen
  if chosen and size.extent.adjust then
    cells = size.extent.adjust(chosen, cells)
  elseif chosen then
    cells = math.floor(chosen.cells * cells / chosen.wanted + 0.5)
  end
  if cells ~= size.extent.get() then
    size.extent.set(cells)
  end
end

--- Brings the current tab's splits to their size. Other tabs are laid out when they are entered.
function M.fit()
  if in_cmdwin() then
    return
  end
  local o = vim.o
  local tab = vim.api.nvim_get_current_tabpage()
  local layout =
    { vim.fn.winlayout(), o.columns, o.lines, o.cmdheight, o.showtabline, vim.fn.tabpagenr("$") > 1 }
  held = vim.tbl_filter(function(size)
    return vim.api.nvim_win_is_valid(size.win)
  end, held)
  local here = vim.tbl_filter(function(size)
    return vim.api.nvim_win_get_tabpage(size.win) == tab
  end, held)
  for _, size in ipairs(here) do
    if vim.deep_equal(size.layout, layout) and size.extent.get() ~= size.seen then
      size.chosen = { cells = size.extent.get(), wanted = size.extent.wanted() }
    end
  end
  for _, size in ipairs(here) do
    restore(size)
  end
  for _, size in ipairs(here) do
    size.seen = size.extent.get()
    size.layout = layout
  end
end

local function watch()
  local group = vim.api.nvim_create_augroup("codex.sizes", {})
  vim.api.nvim_create_autocmd({ "WinResized", "VimResized", "TabEnter" }, {
    group = group,
    callback = function()
      M.fit()
    end,
  })
  -- A window that comes and goes between two redraws leaves the layout as it was, but not the sizes.
  vim.api.nvim_create_autocmd("WinClosed", {
    group = group,
    callback = function(event)
      local win = tonumber(event.match)
      if vim.api.nvim_win_is_valid(win) and vim.api.nvim_win_get_config(win).relative == "" then
        for _, size in ipairs(held) do
          size.layout = nil
        end
        vim.schedule(M.fit)
      end
    end,
  })
end

--- Holds one dimension of a window. Sizes are restored in the order of these calls.
---@param win integer
---@param extent codex.Extent
function M.hold(win, extent)
  watch()
  table.insert(held, { win = win, extent = extent })
  M.fit()
end

---@param win integer
---@param direction "j"|"k"
---@return integer? win
function M.neighbour(win, direction)
  local other = vim.api.nvim_win_call(win, function()
    return vim.fn.win_getid(vim.fn.winnr(direction))
  end)
  return other ~= win and other or nil
end

--- Holds the width or height of a panel: one window, or two above each other.
---@param wins integer[] from the top
---@param position "left"|"right"|"top"|"bottom"
---@param wanted fun(): integer
function M.hold_panel(wins, position, wanted)
  local first = wins[1]
  local last = wins[#wins]
  local is_beside = position == "left" or position == "right"
  local function get()
    if is_beside then
      return vim.api.nvim_win_get_width(first)
    end
    local is_pair = last ~= first and vim.api.nvim_win_is_valid(last)
    return vim.api.nvim_win_get_height(first) + (is_pair and vim.api.nvim_win_get_height(last) + 1 or 0)
  end
  -- A height is set by moving a status line, since :resize could take the rows from any window, or from the
  -- command line.
  local function set(cells)
    if is_beside then
      vim.fn.win_execute(first, "vertical resize " .. math.max(cells, 1))
    elseif position == "bottom" and M.neighbour(first, "k") then
      vim.fn.win_move_statusline(M.neighbour(first, "k"), get() - cells)
    elseif position == "top" and vim.api.nvim_win_is_valid(last) and M.neighbour(last, "j") then
      vim.fn.win_move_statusline(last, cells - get())
    end
  end
  M.hold(first, { get = get, set = set, wanted = wanted })
end

return M
