local config = require("codex.config")

local M = {}

local FORMAT_VERSION = 1

---@param command string[]
---@return string?
local function output_of(command)
  local ok, process = pcall(vim.system, command)
  local result = ok and process:wait(10000)
  return result and result.stdout ~= "" and vim.trim(result.stdout) or nil
end

---@param home string
---@return { version: integer, folder: string }?
local function read_store(home)
  local ok, store = pcall(function()
    return vim.json.decode(table.concat(vim.fn.readfile(vim.fs.joinpath(home, "store.json"))))
  end)
  return ok and type(store) == "table" and type(store.folder) == "string" and store or nil
end

---@param path string
---@return string
function M.size_of(path)
  local kilobytes = tonumber((output_of({ "du", "-sk", path }) or ""):match("^%d+"))
  return kilobytes and ("%.1f MB"):format(kilobytes / 1024) or "size unknown"
end

function M.check()
  vim.health.start("codex.nvim: checkpoints for undo")
  local git = output_of({ "git", "--version" })
  if config.get().changes.checkpoints == false then
    vim.health.info("Off (changes.checkpoints), so undo misses what Codex's commands change")
  elseif git then
    vim.health.ok("On, with " .. git)
  else
    vim.health.warn("git is not on PATH, so undo misses what Codex's commands change.", "Install git.")
  end
  local stores = vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-checkpoints")
  if not vim.uv.fs_stat(stores) then
    return vim.health.info("None taken yet. They will be kept in " .. stores)
  end
  vim.health.info(("Kept in %s: %s"):format(stores, M.size_of(stores)))
  for name in vim.fs.dir(stores) do
    local home = vim.fs.joinpath(stores, name)
    local store = read_store(home)
    if store then
      local line = ("%s: %s, format %s, in %s"):format(store.folder, M.size_of(home), store.version, name)
      if store.version == FORMAT_VERSION then
        vim.health.info(line)
      else
        vim.health.warn(line, "This version cannot read it. Update codex.nvim, or delete " .. home)
      end
    end
  end
end

return M
