--- The chat's two windows, which open and close together.
local layout = require("codex.editor.layout")
local reserve = require("codex.editor.reserve_window")
local side_panels = require("codex.editor.side_panels")
local sizes = require("codex.editor.sizes")
local transcript = require("codex.chat.transcript")

local M = {}

local INPUT_LINES = 4
local MOST_INPUT_SHARE = 0.4

---@param value number
---@return codex.Size
local function size(value)
  return value <= 1 and { fraction = value } or { cells = math.floor(value) }
end

--- The input's height follows its text, and takes the rows from the transcript.
---@param wins { transcript: integer, input: integer }
---@param resize fun(height: integer)
local function hold_input(wins, resize)
  local input = wins.input
  local function get()
    return vim.api.nvim_win_get_height(input)
  end
  sizes.hold(input, {
    get = get,
    wanted = function()
      local both = get() + math.max(0, vim.fn.winheight(wins.transcript))
      local most = math.max(INPUT_LINES, math.floor(both * MOST_INPUT_SHARE))
      local rows = vim.fn.line("$", input)
      rows = rows < most and vim.api.nvim_win_text_height(input, {}).all or most
      return math.max(INPUT_LINES, math.min(most, rows + 1))
    end,
    adjust = function(chosen, wanted)
      return wanted > chosen.wanted and math.max(wanted, chosen.cells) or chosen.cells
    end,
    set = function(height)
      resize(height)
      vim.api.nvim_win_call(input, function()
        -- Neovim scrolls back down if the cursor needs it.
        vim.fn.winrestview({ topline = 1, lnum = vim.fn.line(".") })
      end)
    end,
  })
end

---@param chat codex.Chat
---@param options table
local function open_floats(chat, options)
  local wins = chat.wins
  local frame = options.border == "none" and 0 or 2
  local function configs(input_lines)
    local whole = layout.measure({
      position = "float",
      border = options.border,
      width = size(options.width),
      height = size(options.height),
    })
    local shared = { relative = "editor", border = options.border, width = whole.width, col = whole.col }
    local upper = math.max(1, whole.height - input_lines - frame)
    return vim.tbl_extend("error", shared, { row = whole.row, height = upper }),
      vim.tbl_extend("error", shared, { row = whole.row + upper + frame, height = input_lines })
  end
  local function resize(input_lines)
    local upper, lower = configs(input_lines)
    pcall(vim.api.nvim_win_set_config, wins.transcript, upper)
    pcall(vim.api.nvim_win_set_config, wins.input, lower)
  end
  local upper, lower = configs(INPUT_LINES)
  wins.transcript = vim.api.nvim_open_win(chat.transcript, false, upper)
  wins.input = vim.api.nvim_open_win(chat.input, false, lower)
  layout.on_editor_resize(wins.transcript, function()
    resize(vim.api.nvim_win_is_valid(wins.input) and vim.api.nvim_win_get_height(wins.input) or INPUT_LINES)
    sizes.fit()
  end)
  hold_input(wins, resize)
end

---@param chat codex.Chat
---@param options table
local function open_splits(chat, options)
  local wins = chat.wins
  local placement =
    { position = options.position, width = size(options.width), height = size(options.height) }
  wins.transcript = layout.split(chat.transcript, placement)
  wins.input =
    vim.api.nvim_open_win(chat.input, false, { split = "below", win = wins.transcript, height = INPUT_LINES })
  vim.wo[wins.input][0].winfixheight = true
  layout.hold({ wins.transcript, wins.input }, placement)
  hold_input(wins, function(height)
    local upper = sizes.neighbour(wins.input, "k")
    if upper then
      vim.fn.win_move_statusline(upper, vim.api.nvim_win_get_height(wins.input) - height)
    end
  end)
end

---@param chat codex.Chat
---@return boolean
function M.is_in_view(chat)
  local win = chat.wins.input
  return win ~= nil
    and vim.api.nvim_win_is_valid(win)
    and vim.api.nvim_win_get_tabpage(win) == vim.api.nvim_get_current_tabpage()
end

---@param chat codex.Chat
function M.close(chat)
  local wins = chat.wins
  chat.wins = {}
  if vim.list_contains(vim.tbl_values(wins), vim.api.nvim_get_current_win()) then
    vim.cmd.stopinsert()
    pcall(vim.api.nvim_set_current_win, layout.code_window())
  end
  for _, win in pairs(wins) do
    if vim.api.nvim_win_is_valid(win) then
      layout.make_closable(win)
      vim.api.nvim_win_hide(win)
    end
  end
end

--- Opens both windows, and leaves the cursor where it is.
---@param chat codex.Chat
---@param options table
function M.open(chat, options)
  M.close(chat)
  if options.position == "float" then
    open_floats(chat, options)
  else
    open_splits(chat, options)
  end
  local wins = chat.wins
  for _, win in pairs(wins) do
    layout.plain(win)
    local own = vim.wo[win][0]
    own.wrap = true
    own.linebreak = true
    own.breakindent = true
    own.fillchars = "eob: "
    own.winbar = ""
    reserve(win, {
      hide = function()
        M.close(chat)
      end,
    })
    vim.api.nvim_create_autocmd("WinClosed", {
      pattern = tostring(win),
      once = true,
      callback = vim.schedule_wrap(function()
        if chat.wins == wins then
          M.close(chat)
        end
      end),
    })
  end
  -- The footer is read from a variable, so that a `%` in its text is not taken for a statusline item.
  vim.wo[wins.input][0].winbar = options.footer and "%#CodexMuted#%{b:codex_footer}%<" or ""
  side_panels.add(wins.transcript, function()
    M.close(chat)
  end)
  transcript.dress(wins.transcript)
  sizes.fit()
end

return M
