--- Tells each turn that is being recorded, by any Neovim, that the user has saved a file. Such a
--- turn has a file in `codex-saves`; see src/changes/save-logs.ts. That file gets times and paths, never text.
local M = {}

M.folder = vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-saves")
-- The file of a turn whose end nobody saw stays, and must not grow for ever.
local LONGEST_TURN_MS = 24 * 60 * 60 * 1000

---@return integer
function M.now()
  local seconds, micros = vim.uv.gettimeofday()
  return seconds * 1000 + math.floor(micros / 1000)
end

---@param at integer
---@return string[] the logs of the turns that are being recorded at that time
function M.open_logs(at)
  local logs = {}
  for name in vim.fs.dir(M.folder) do
    local began = tonumber(name:match("^1%+(%d+)%+"))
    if began and at - began < LONGEST_TURN_MS then
      table.insert(logs, vim.fs.joinpath(M.folder, name))
    end
  end
  return logs
end

---@param path string
---@param at integer?
function M.add(path, at)
  at = at or M.now()
  for _, log in ipairs(M.open_logs(at)) do
    local file = vim.uv.fs_open(log, vim.uv.constants.O_WRONLY + vim.uv.constants.O_APPEND, 0)
    if file then
      vim.uv.fs_write(file, ("%d %s\0"):format(at, vim.uv.fs_realpath(path) or path))
      vim.uv.fs_close(file)
    end
  end
end

return M
