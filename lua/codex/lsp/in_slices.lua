--- Runs jobs for the language servers one at a time, in order. A job is a coroutine, and pauses now and then
--- so that Neovim does not stall.
local log = require("codex.editor.log")

local M = {}

local SLICE_NS = 4e6

---@type thread[] the first one has begun
local jobs = {}
local slice_began = 0

local function resume()
  slice_began = vim.uv.hrtime()
  while jobs[1] do
    local ok, result = coroutine.resume(jobs[1])
    if coroutine.status(jobs[1]) ~= "dead" then
      vim.defer_fn(resume, result)
      return
    elseif not ok then
      log.write("error", debug.traceback(jobs[1], tostring(result)))
    end
    table.remove(jobs, 1)
  end
end

--- Begins at once if no other job is under way.
---@param job fun()
function M.run(job)
  table.insert(jobs, coroutine.create(job))
  if #jobs == 1 then
    resume()
  end
end

---@param ms integer
function M.sleep(ms)
  coroutine.yield(ms)
end

function M.pause_if_due()
  if vim.uv.hrtime() - slice_began > SLICE_NS then
    coroutine.yield(0)
  end
end

return M
