--- What the user's saves do to files, so that a turn is not credited with it. The host hears of a
--- turn only once it runs, so the saves of the last moments are always held.
local save_log = require("codex.changes.save_log")
local writes = require("codex.changes.writes")

local M = {}

local RECENT_MS = 30000

---@type codex.RawSave[]
local saves = {}
---@type integer?
local held_since

local function forget_old()
  local oldest = math.min(held_since or math.huge, save_log.now() - RECENT_MS)
  saves = vim.tbl_filter(function(save)
    return save.at >= oldest
  end, saves)
end

--- Takes the place of the autocommands that plugin/codex.lua has in this group.
function M.watch()
  vim.api.nvim_create_augroup("codex.saves", {})
  function writes.on_save(save)
    forget_old()
    table.insert(saves, save)
  end
  writes.want("host", true)
end

---@param time integer?
function M.hold_since(time)
  held_since = time
  forget_old()
end

---@param side codex.RawSide?
---@return codex.SavedSide?
local function encoded(side)
  return side and { base64 = vim.base64.encode(side.content), mode = side.mode }
end

---@param time integer
---@return codex.Save[]
function M.since(time)
  writes.look()
  local found = {}
  for _, save in ipairs(saves) do
    if save.at >= time then
      local sides = { before = encoded(save.before), after = encoded(save.after) }
      table.insert(found, vim.tbl_extend("force", save, sides))
    end
  end
  return found
end

return M
