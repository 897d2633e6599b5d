--- Finds turns that an earlier Neovim left running, without the host. src/threads/running.ts writes these files.
local project = require("codex.project")
local request = require("codex.host.request")

local M = {}

local folder = vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-running")

--- The names of the files that the host has been told of.
---@type table<string, boolean>
local reported = {}

---@param name string
---@return string? root
local function root_in(name)
  local ok, root = pcall(function()
    return vim.json.decode(table.concat(vim.fn.readfile(folder .. "/" .. name))).root
  end)
  return ok and root or nil
end

--- Starts the host if such a turn is in the current workspace. Only Codex knows whether it still runs.
function M.load()
  local is_any_here = false
  for name in vim.fs.dir(folder) do
    local pid = tonumber(name:match("^(%d+)%-%x+%.json$"))
    local is_left = pid and not reported[name] and not vim.uv.kill(pid, 0)
    if is_left and root_in(name) == project.root() then
      reported[name] = true
      is_any_here = true
    end
  end
  if is_any_here then
    request.post("take_back_turns")
  end
end

return M
