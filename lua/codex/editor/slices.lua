--- Runs work in short slices, so that Neovim takes keys in between.
local M = {}

local SLICE_NS = 3e6
local deadline = 0

--- Call this between the steps of a job.
function M.pause()
  if vim.uv.hrtime() > deadline then
    coroutine.yield()
  end
end

--- Call this before a step that is long and cannot be divided, to give it a slice of its own.
function M.rest()
  coroutine.yield()
end

--- Runs the jobs one after another, the first slice at once. A job that fails is abandoned, and the next
--- one starts.
---@param jobs function[]
---@param on_done function
function M.run(jobs, on_done)
  local coroutines = vim.tbl_map(coroutine.create, jobs)
  local function slice()
    deadline = vim.uv.hrtime() + SLICE_NS
    while coroutines[1] do
      coroutine.resume(coroutines[1])
      if coroutine.status(coroutines[1]) == "suspended" then
        return vim.defer_fn(slice, 0)
      end
      table.remove(coroutines, 1)
    end
    on_done()
  end
  slice()
end

return M
