--- The chat's read-only buffer. The host decides what it says.
local highlight = require("codex.chat.highlight")
local markdown = require("codex.chat.markdown")
local render_markdown = require("codex.chat.render_markdown")
local scratch = require("codex.editor.scratch")
local yank = require("codex.chat.yank")

local M = {}

--- What the host has said about each line, in lists that are indexed by line.
---@class codex.Notes
---@field styles string[]
---@field folds integer[]
---@field extras (codex.RowExtra|false)[]
---@field markup codex.Markup[]
---@field is_builtin boolean whether this plugin draws the Markdown, and not render-markdown.nvim

---@type codex.Markup
local NO_MARKUP = {}

---@type table<integer, codex.Notes> by buffer
local notes = {}

--- Makes the current window's folds for these lines anew. They are manual, because Neovim does not
--- update other folds in Insert mode, where the user is while a reply streams.
---@param folds integer[]
---@param first integer
---@param last integer
local function fold(folds, first, last)
  while folds[first - 1] == 1 do
    first = first - 1
  end
  local view = vim.fn.winsaveview()
  local line = first
  for each = first, last do
    if vim.fn.foldlevel(each) > 0 then
      vim.cmd(("keepjumps call cursor(%d, 1) | normal! zD"):format(each))
    end
  end
  while line <= last do
    local stop = line
    while folds[stop] == 1 do
      stop = stop + 1
    end
    if stop > line then
      vim.cmd.fold({ range = { line, stop - 1 } })
    end
    line = stop + 1
  end
  vim.fn.winrestview(view)
end

---@return string[][]
function M.fold_text()
  local note = notes[vim.api.nvim_get_current_buf()]
  local extra = note and note.extras[vim.v.foldstart]
  local count = ("  … %d more lines"):format(vim.v.foldend - vim.v.foldstart + 1)
  return { { extra and extra.summary or count, "CodexMuted" } }
end

--- What Enter on the cursor's line asks the host for.
---@return { request: string, args: table }?
function M.action()
  local extra = notes[vim.api.nvim_get_current_buf()].extras[vim.fn.line(".")]
  return extra and extra.action or nil
end

---@param buf integer
---@return integer[] wins whose cursor is on the last line, and so follow the thread
local function followers(buf)
  return vim.tbl_filter(function(win)
    return vim.api.nvim_win_call(win, function()
      return math.max(vim.fn.line("."), vim.fn.foldclosedend(".")) == vim.fn.line("$")
    end)
  end, vim.fn.win_findbuf(buf))
end

local function show_end()
  if vim.fn.line("w$") < vim.fn.line("$") then
    -- Neovim scrolls to the cursor only from a view that it has not checked yet.
    vim.fn.winrestview({ topline = 1, lnum = vim.fn.line(".") })
    vim.fn.line("w0")
  end
end

---@param root string
---@param purpose string for the buffer's name
---@return integer buf
function M.create(root, purpose)
  local buf = scratch.create({ "Preparing…" })
  vim.bo[buf].bufhidden = "hide"
  vim.bo[buf].formatlistpat = markdown.HANGING
  vim.b[buf].codex_root = root
  scratch.name(buf, purpose)
  local note = { styles = { "CodexMuted" }, folds = { 0 }, extras = { false }, markup = { NO_MARKUP } }
  note.is_builtin = not render_markdown.attach(buf)
  notes[buf] = note
  highlight.attach(buf, note, function(change)
    local following = followers(buf)
    change()
    for _, win in ipairs(following) do
      -- Setting the cursor is what scrolls a window that is not the current one.
      if win ~= vim.api.nvim_get_current_win() then
        vim.api.nvim_win_set_cursor(win, vim.api.nvim_win_get_cursor(win))
      end
    end
  end)
  vim.api.nvim_create_autocmd({ "BufUnload", "TextYankPost" }, {
    buffer = buf,
    callback = function(event)
      if event.event == "TextYankPost" then
        return yank.restore(note)
      end
      highlight.detach(buf)
      notes[buf] = nil
    end,
  })
  return buf
end

function M.yank_code()
  yank.code_block(notes[vim.api.nvim_get_current_buf()])
end

--- The target of the link under the cursor.
---@return string?
function M.link_at_cursor()
  local note = notes[vim.api.nvim_get_current_buf()]
  local line, column = unpack(vim.api.nvim_win_get_cursor(0))
  for _, link in ipairs(note and note.markup[line].links or {}) do
    local from, to, target = unpack(link)
    if from <= column and column < to then
      return target
    end
  end
end

-- With 'splitkeep' at "screen", a window that shrinks would hide the end of the reply.
vim.api.nvim_create_autocmd("WinResized", {
  group = vim.api.nvim_create_augroup("codex.chat.transcript", {}),
  callback = function()
    for buf in pairs(notes) do
      for _, win in ipairs(followers(buf)) do
        vim.api.nvim_win_call(win, show_end)
      end
    end
  end,
})

--- Sets the options and folds of a window that has begun to show a transcript.
---@param win integer
function M.dress(win)
  local options = vim.wo[win][0]
  options.foldtext = "v:lua.require'codex.chat.transcript'.fold_text()"
  options.foldmethod = "manual"
  options.foldlevel = 0
  options.foldenable = true
  options.fillchars = "fold: ,eob: "
  options.smoothscroll = true
  options.scrolloff = 0
  options.conceallevel = 2
  options.concealcursor = "nc"
  options.breakindentopt = "list:-1"
  options.showbreak = "NONE"
  vim.api.nvim_win_call(win, function()
    vim.cmd("normal! zEG$")
    fold(notes[vim.api.nvim_get_current_buf()].folds, 1, vim.fn.line("$"))
  end)
  highlight.refresh(vim.api.nvim_win_get_buf(win))
end

--- Replaces items in a list. It costs as much as the items from `at` on, which are few while a reply
--- streams.
---@param list any[]
---@param at integer zero-based
---@param remove integer
---@param items any[]
local function splice(list, at, remove, items)
  local rest = vim.list_slice(list, at + remove + 1)
  for index = #list, at + 1, -1 do
    list[index] = nil
  end
  vim.list_extend(vim.list_extend(list, items), rest)
end

---@param buf integer
---@param edits codex.Edit[]
---@param is_rushing boolean more edits follow at once
function M.apply(buf, edits, is_rushing)
  local note = notes[buf]
  local following = followers(buf)
  for _, edit in ipairs(edits) do
    local remove = edit.remove < 0 and #note.styles - edit.at or edit.remove
    splice(note.styles, edit.at, remove, edit.columns[2])
    splice(note.folds, edit.at, remove, edit.columns[3])
    local lines = edit.columns[1]
    local extras = {}
    local markup = {}
    for row = 1, #lines do
      extras[row] = false
      markup[row] = NO_MARKUP
    end
    for _, extra in ipairs(edit.extras) do
      extras[extra.row] = extra
      markup[extra.row] = extra.markup or NO_MARKUP
    end
    splice(note.extras, edit.at, remove, extras)
    splice(note.markup, edit.at, remove, markup)
    highlight.forget(buf, edit.at, edit.at + remove)
    scratch.write(buf, edit.at, edit.at + remove, lines)
    for _, win in ipairs(vim.fn.win_findbuf(buf)) do
      vim.api.nvim_win_call(win, function()
        if vim.wo.foldmethod == "manual" then
          -- Ctrl-C can abort an Ex command, and must not cost the edits that follow.
          pcall(fold, note.folds, edit.at + 1, edit.at + #lines)
        end
      end)
    end
    following = edit.remove < 0 and vim.fn.win_findbuf(buf) or following
  end
  for _, win in ipairs(following) do
    local last = vim.api.nvim_buf_get_lines(buf, -2, -1, false)[1]
    vim.api.nvim_win_set_cursor(win, { #note.styles, #last })
  end
  highlight.hold(buf, is_rushing)
  highlight.refresh(buf)
end

return M
