--- What the user's saves do to files, so that a turn is not credited with it. The host hears of a
--- turn only once it runs, so the last moments are always kept.
local fs = require("codex.base.fs")
local limits = require("codex.generated.limits")
local save_log = require("codex.changes.save_log")

local M = {}

local RECENT_MS = 30000

---@class codex.RawSide
---@field content string
---@field mode integer

---@class codex.RawSave
---@field path string
---@field began integer
---@field at integer
---@field before codex.RawSide?
---@field after codex.RawSide?
---@field is_too_large boolean?

---@type codex.RawSave[]
local saves = {}
---@type integer?
local kept_since

---@param path string
---@return codex.RawSide? side nothing if there is no file
---@return boolean? is_too_large
local function read(path)
  local stat = vim.uv.fs_stat(path)
  if not stat or stat.type ~= "file" then
    return nil
  end
  local file = stat.size <= limits.diff_bytes and io.open(path, "rb")
  if not file then
    return nil, true
  end
  local content = file:read("*a")
  file:close()
  return { content = content, mode = stat.mode }
end

local function forget_old()
  local oldest = math.min(kept_since or math.huge, save_log.now() - RECENT_MS)
  saves = vim.tbl_filter(function(save)
    return save.at >= oldest
  end, saves)
end

--- Takes the place of the autocommand that plugin/codex.lua has in this group.
function M.watch()
  local group = vim.api.nvim_create_augroup("codex.saves", {})
  local started = {}
  vim.api.nvim_create_autocmd({ "BufWritePre", "FileWritePre", "FileAppendPre" }, {
    group = group,
    callback = function(event)
      local save = { path = fs.real(event.match), began = save_log.now() }
      save.before, save.is_too_large = read(save.path)
      started[event.match] = save
    end,
  })
  vim.api.nvim_create_autocmd({ "BufWritePost", "FileWritePost", "FileAppendPost" }, {
    group = group,
    callback = function(event)
      local save, at = started[event.match], save_log.now()
      save_log.add(event.match, at)
      started[event.match] = nil
      if save then
        local after, is_too_large = read(save.path)
        save.at, save.after, save.is_too_large = at, after, save.is_too_large or is_too_large
        forget_old()
        table.insert(saves, save)
      end
    end,
  })
end

---@param time integer?
function M.keep_since(time)
  kept_since = time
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
