--- :CodexChanges: the last turn's hunks, as a quickfix list and as diffs.
local quickfix = require("codex.quickfix")

local M = {}

local TITLE = "Codex changes"

---@class codex.Listing
---@field root string
---@field files (codex.FileView|{ version: string })[]
---@field entries vim.quickfix.entry[]

---@type codex.DiffView?
local view

local function take_back()
  local win = vim.api.nvim_get_current_win()
  local file = view.options.files[view.index]
  local side = win == view.wins.before and "before" or "after"
  local place =
    { path = file.path, version = file.version, side = side, line = vim.fn.line(".", view.wins[side]) }
  require("codex.request").post("undo_hunk", place)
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
  local seen = vim.fn.getqflist({ idx = 0 }).idx
  view = require("codex.diffview")({
    title = "Codex's last turn",
    lines = {},
    files = listing.files,
    keys = { { lhs = "do", label = "Take back this hunk", run = take_back } },
    vars = { codex_root = listing.root },
    -- :cnext and its kin move through the diffs; any other way to open a file gives the file.
    is_step = function(buf)
      local list, before = vim.fn.getqflist({ idx = 0, items = 0 }), seen
      seen = list.idx
      return quickfix.is_current(TITLE) and seen ~= before and list.items[seen].bufnr == buf
    end,
  })
end

---@param listing codex.Listing
function M.refresh(listing)
  if quickfix.is_current(TITLE) then
    quickfix.set(TITLE, listing.entries)
  end
  if view and not view.is_closed then
    view:replace(listing.files)
  end
end

return M
