--- Tells without a host whether a file has hunks from an earlier Neovim. It reads the records of
--- src/hunks/records.ts.
local fs = require("codex.base.fs")

local M = {}

local FOLDERS = { "hunks-v1", "hunks-away-v1" }
local STORES = vim.fn.stdpath("state") .. "/codex-checkpoints"
local WORD = 2 ^ 32

--- The same as `hashOf` in src/base/paths.ts: FNV-1a, with its 64 bits in two halves.
---@param text string
---@return string
local function hash_of(text)
  local high = 0xcbf29ce4
  local low = 0x84222325
  for index = 1, #text do
    low = low - low % 256 + bit.bxor(low % 256, text:byte(index))
    local product = low * 0x1b3
    high = (high * 0x1b3 + low * 256 + math.floor(product / WORD)) % WORD
    low = product % WORD
  end
  return (("%x%08x"):format(high, low):gsub("^0+", ""))
end

---@param path string
---@return table?
local function read_json(path)
  local file = io.open(path, "rb")
  if not file then
    return nil
  end
  local ok, value = pcall(vim.json.decode, file:read("*a"))
  file:close()
  return ok and type(value) == "table" and value or nil
end

---@param list any
---@return Iter
local function each_of(list)
  return vim.iter(vim.islist(list) and list or {})
end

--- Whether the file had hunks when a host last looked, or now has the lines of hunks that it then lacked.
---@param record table
---@param buf integer
---@return boolean
local function is_pending(record, buf)
  local had_hunks = each_of(record.hunks):any(function(hunk)
    return type(hunk) == "table" and not hunk.is_gone
  end)
  if had_hunks then
    return true
  end
  local text = "\n" .. table.concat(vim.api.nvim_buf_get_lines(buf, 0, -1, false), "\n") .. "\n"
  return each_of(record.signs):any(function(sign)
    return type(sign) == "string" and text:find(sign, 1, true) ~= nil
  end)
end

---@param buf integer
---@return string? root of the workspace that has hunks in the buffer's file
function M.root_of(buf)
  local name = vim.api.nvim_buf_is_loaded(buf) and fs.file_of(buf)
  local listing = name and vim.uv.fs_scandir(STORES)
  if not listing then
    return nil
  end
  local hash = hash_of(fs.real(name))
  -- A file can have hunks in a workspace that it lies outside of, so every workspace's store is searched.
  for store in vim.uv.fs_scandir_next, listing do
    for _, folder in ipairs(FOLDERS) do
      local record = read_json(("%s/%s/data/%s/%s.json"):format(STORES, store, folder, hash))
      local about = record
        and is_pending(record, buf)
        and read_json(("%s/%s/store.json"):format(STORES, store))
      if about and type(about.folder) == "string" and vim.uv.fs_stat(about.folder) then
        return about.folder
      end
    end
  end
end

---@param root string
---@return string? folder where the workspace's checkpoints, journal and hunks are, if it has any
function M.store_of(root)
  for store in vim.fs.dir(STORES) do
    local about = read_json(("%s/%s/store.json"):format(STORES, store))
    if about and about.folder == root then
      return vim.fs.joinpath(STORES, store)
    end
  end
end

--- Whether a workspace's store has hunks. Their files may not have been opened yet.
---@param store string from `store_of`
---@return boolean
function M.has_any(store)
  local records = vim.uv.fs_scandir(("%s/data/%s"):format(store, FOLDERS[1]))
  return records ~= nil and vim.uv.fs_scandir_next(records) ~= nil
end

return M
