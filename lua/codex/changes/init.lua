--- :CodexChanges: the last turn's hunks, as a quickfix list and as diffs.
local open_diff = require("codex.editor.diffview")
local quickfix = require("codex.editor.quickfix")
local request = require("codex.host.request")

local M = {}

local TITLE = "Codex changes"

---@type codex.DiffView?
local view
---@type string?
local turn_id
--- The quickfix entry that the view last went to.
local seen_entry = 1

local function take_back()
  local win = vim.api.nvim_get_current_win()
  local file = view.options.files[view.index]
  local side = win == view.wins.before and "before" or "after"
  local line = vim.fn.line(".", view.wins[side])
  request.post(
    "undo_hunk",
    { turn_id = turn_id, path = file.path, version = file.version, side = side, line = line }
  )
end

--- Enter in a quickfix window of the diff tab finds no window for a file there, and splits one off.
---@param opened codex.DiffView
local function follow_list_window(opened)
  vim.api.nvim_create_autocmd("BufWinEnter", {
    group = opened.group,
    callback = function(event)
      local win = vim.api.nvim_get_current_win()
      local is_from_list = vim.fn.win_gettype(vim.fn.winnr("#")) == "quickfix" and quickfix.is_current(TITLE)
      local is_new = vim.fn.win_id2win(opened.wins.after) > 0
        and vim.fn.win_gettype() == ""
        and not vim.w.codex_reserved
      local index = is_from_list and is_new and opened:find(vim.api.nvim_buf_get_name(event.buf))
      if not index then
        return
      end
      vim.schedule(function()
        if not opened.is_closed and vim.api.nvim_win_is_valid(win) then
          local line = vim.fn.line(".", win)
          vim.api.nvim_win_hide(win)
          vim.api.nvim_set_current_win(opened.wins.after)
          opened:go(index, line)
          seen_entry = vim.fn.getqflist({ idx = 0 }).idx
        end
      end)
    end,
  })
end

--- :cnext and its kin move through the diffs; any other way to open a file gives the file.
---@param buf integer
---@return boolean
local function is_step(buf)
  local list = vim.fn.getqflist({ idx = 0, items = 0 })
  local before = seen_entry
  seen_entry = list.idx
  return quickfix.is_current(TITLE) and list.idx ~= before and list.items[list.idx].bufnr == buf
end

---@param listing codex.Listing
---@param options { open: boolean }
function M.show(listing, options)
  quickfix.set(TITLE, listing.entries)
  if view then
    view:close()
  end
  if not options.open or #listing.files == 0 then
    return quickfix.show()
  end
  seen_entry = 1
  turn_id = listing.turn_id
  view = open_diff({
    title = "What the turn changed",
    lines = {},
    files = listing.files,
    keys = { { lhs = "do", label = "Take back this hunk", run = take_back } },
    vars = { codex_root = listing.root },
    is_step = is_step,
  })
  follow_list_window(view)
end

---@param listing codex.Listing
function M.refresh(listing)
  if quickfix.is_current(TITLE) then
    quickfix.set(TITLE, listing.entries)
    seen_entry = vim.fn.getqflist({ idx = 0 }).idx
  end
  if view and not view.is_closed then
    view:replace(listing.files)
  end
end

return M
