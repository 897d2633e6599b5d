--- :CodexTasks: a buffer with a row for each of the project's conversations. The host sends the rows.
require("codex.editor.highlights")
local approvals = require("codex.approvals")
local board_text = require("codex.tasks.board_text")
local conversations = require("codex.project.conversations")
local host = require("codex.host")
local layout = require("codex.editor.layout")
local map_keys = require("codex.tasks.board_keys")
local workspace = require("codex.project")
local request = require("codex.host.request")
local reserve = require("codex.editor.reserve_window")
local scratch = require("codex.editor.scratch")
local session = require("codex.editor.session_file")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.tasks.board")
local MOST_HEIGHT = 12
local HINT = "%#CodexMuted# Enter chat · a answer · d changes · L land · g? all keys%<"

---@class codex.Board
---@field buf integer
---@field rows codex.BoardRow[]?
---@field lines codex.BoardLine[]

--- By project.
---@type table<string, codex.Board>
local boards = {}

---@param board codex.Board
---@param win integer
---@return string?
local function key_in(board, win)
  local line = board.lines[vim.fn.line(".", win)]
  return line and line.key
end

--- The cursor stays on its row wherever that has gone, so that a key acts on the row that the user chose.
---@param board codex.Board
---@param win integer
---@param key string?
local function follow_row(board, win, key)
  for number, line in ipairs(board.lines) do
    if line.key and line.key == (key or line.key) then
      return vim.api.nvim_win_set_cursor(win, { number, vim.api.nvim_win_get_cursor(win)[2] })
    end
  end
end

---@param board codex.Board
local function draw(board)
  local wins = vim.fn.win_findbuf(board.buf)
  if not board.rows or #wins == 0 then
    return
  end
  local is_first = not vim.iter(board.lines):any(function(line)
    return line.key ~= nil
  end)
  local keys = {}
  for _, win in ipairs(wins) do
    keys[win] = key_in(board, win)
  end
  board.lines = board_text.lines_of(board.rows, vim.api.nvim_win_get_width(wins[1]))
  local texts = {}
  local marks = {}
  for number, line in ipairs(board.lines) do
    local text = ""
    for _, cell in ipairs(line.cells) do
      table.insert(marks, { row = number - 1, from = #text, to = #text + #cell[1], group = cell[2] })
      text = text .. cell[1]
    end
    texts[number] = text
  end
  if vim.deep_equal(texts, vim.api.nvim_buf_get_lines(board.buf, 0, -1, false)) then
    return
  end
  scratch.write(board.buf, 0, -1, texts)
  vim.api.nvim_buf_clear_namespace(board.buf, namespace, 0, -1)
  for _, mark in ipairs(marks) do
    if mark.group then
      local look = { end_col = mark.to, hl_group = mark.group }
      vim.api.nvim_buf_set_extmark(board.buf, namespace, mark.row, mark.from, look)
    end
  end
  for _, win in ipairs(wins) do
    if is_first or (keys[win] and keys[win] ~= key_in(board, win)) then
      follow_row(board, win, keys[win])
    end
  end
end

---@param board codex.Board
local function ask_for_rows(board)
  request.post("tasks_board", nil, { conversation = vim.b[board.buf].codex_conversation })
end

--- A task's conversation ends when the task is dropped, so the board is in that of the user's own files.
---@return codex.Conversation
local function own_conversation()
  local record = assert(conversations.get(workspace.conversation()))
  return record.task and assert(conversations.get(conversations.of_workspace(record.project))) or record
end

---@param record codex.Conversation
---@return codex.Board
local function create(record)
  session.remove_leftovers()
  ---@type codex.Board
  local board = { buf = scratch.create({ "" }), lines = {} }
  boards[record.project] = board
  conversations.bind(board.buf, record.id)
  scratch.name(board.buf, "tasks")
  vim.b[board.buf].codex_lists_approvals_of = record.project
  map_keys(board.buf, function()
    return key_in(board, vim.api.nvim_get_current_win())
  end)
  -- The times count on, and the window's width can change.
  local clock = assert(vim.uv.new_timer())
  clock:start(
    1000,
    1000,
    vim.schedule_wrap(function()
      draw(board)
    end)
  )
  vim.api.nvim_create_autocmd("BufUnload", {
    buffer = board.buf,
    once = true,
    callback = function()
      clock:close()
      boards[record.project] = nil
    end,
  })
  return board
end

function M.open()
  local record = own_conversation()
  local board = boards[record.project] or create(record)
  local win = layout.window_of(board.buf)
  if not win then
    local height = math.min(MOST_HEIGHT, math.floor(vim.o.lines * 0.4))
    win = layout.open(board.buf, { position = "bottom", height = { cells = height } })
    layout.plain(win)
    reserve(win)
    vim.wo[win][0].wrap = false
    vim.wo[win][0].cursorline = true
    vim.wo[win][0].winbar = HINT
  end
  approvals.withdraw()
  vim.cmd.stopinsert()
  vim.api.nvim_set_current_win(win)
  vim.bo[board.buf].filetype = "codex_tasks"
  ask_for_rows(board)
end

---@param project string
---@param rows codex.BoardRow[]
---@return boolean is_open
function M.set_rows(project, rows)
  local board = boards[project]
  if board then
    board.rows = rows
    draw(board)
  end
  return board ~= nil
end

host.on_attach(function(is_restart)
  if is_restart then
    vim.schedule(function()
      vim.tbl_map(ask_for_rows, boards)
    end)
  end
end)

return M
