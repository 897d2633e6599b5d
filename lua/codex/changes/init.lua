--- :CodexChanges: the last turn's hunks, as a quickfix list and as diffs.
local hunk_files = require("codex.hunks.files")
local judging = require("codex.hunks.judging")
local open_diff = require("codex.editor.diffview")
local quickfix = require("codex.editor.quickfix")
local request = require("codex.host.request")
local review_keys = require("codex.changes.review_keys")
local stand_ins = require("codex.editor.stand_ins")

local M = {}

local TITLE = "Codex changes"

---@type codex.DiffView?
local view
--- The quickfix entry that the view last went to.
local seen_entry = 1

local stand_in = review_keys.stand_in(function()
  return view
end, function()
  request.post("changes_refresh")
end)

--- What the list says of the files, so that it is drawn again only when that has changed.
local notes = ""

hunk_files.on_redraw(function()
  local now = view
    and not view.is_closed
    and table.concat(vim.tbl_map(review_keys.note_on, view.options.files))
  if now and now ~= notes then
    notes = now
    view:draw_head()
  end
end)

---@param listing codex.Listing
---@return string[]
local function reverted_lines(listing)
  return vim.tbl_map(function(label)
    return "  " .. label .. " · reverted"
  end, listing.reverted)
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
---@param options { open: boolean, path: string? }
function M.show(listing, options)
  quickfix.set(TITLE, listing.entries)
  if view then
    view:close()
  end
  if not options.open or #listing.files == 0 then
    return quickfix.show()
  end
  seen_entry = 1
  view = open_diff({
    title = "What the turn changed",
    lines = reverted_lines(listing),
    files = listing.files,
    keys = {
      { lhs = "dp", label = "Keep this hunk", run = judging.keep },
      { lhs = "do", label = "Revert it", run = judging.revert },
    },
    note_on = review_keys.note_on,
    on_buffer = function(buf)
      stand_ins.set(buf, stand_in)
    end,
    vars = { codex_root = listing.root },
    is_step = is_step,
  })
  follow_list_window(view)
  local wanted = options.path and view:find(options.path)
  if wanted then
    view:show(wanted)
  end
end

---@param listing codex.Listing
function M.refresh(listing)
  if quickfix.is_current(TITLE) then
    quickfix.set(TITLE, listing.entries)
    seen_entry = vim.fn.getqflist({ idx = 0 }).idx
  end
  if view and not view.is_closed then
    view.options.lines = reverted_lines(listing)
    view:replace(listing.files)
  end
end

return M
