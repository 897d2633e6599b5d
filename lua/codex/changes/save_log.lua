--- Tells each turn that is being recorded, by any Neovim, that the user has saved a file. Such a
--- turn has a file in `codex-saves`; see src/changes/save-logs.ts.
local M = {}

local folder = vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-saves")
-- The file of a turn whose end nobody saw stays, and must not grow for ever.
local LONGEST_TURN_MS = 24 * 60 * 60 * 1000

---@return integer
function M.now()
  local seconds, micros = vim.uv.gettimeofday()
  return seconds * 1000 + math.floor(micros / 1000)
end

---@param path string
---@param at integer?
function M.add(path, at)
  at = at or M.now()
  for name in vim.fs.dir(folder) do
    local began = tonumber(name:match("^1%+(%d+)%+"))
    local flags = vim.uv.constants.O_WRONLY + vim.uv.constants.O_APPEND
    local file = began and at - began < LONGEST_TURN_MS and vim.uv.fs_open(folder .. "/" .. name, flags, 0)
    if file then
      vim.uv.fs_write(file, ("%d %s\0"):format(at, vim.uv.fs_realpath(path) or path))
      vim.uv.fs_close(file)
    end
  end
end

return M
