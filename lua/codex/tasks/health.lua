local counted = require("codex.base.counted")
local disk_use = require("codex.checkpoints.health").size_of
local stored = require("codex.tasks.stored")

local M = {}

local FORMAT = 1

---@param home string
local function check_project(home)
  local records = stored.records_in(home)
  local readable = vim.tbl_filter(function(record)
    return record.format == FORMAT and type(record.task) == "table"
  end, records)
  if #readable > 0 then
    local line = "%s: %s, %s, format %d, in %s"
    local checkout = tostring(readable[1].task.checkout)
    vim.health.info(
      line:format(checkout, counted(#readable, "task"), disk_use(home), FORMAT, vim.fs.basename(home))
    )
  end
  if #readable < #records then
    local tasks = counted(#records - #readable, "task is", "tasks are")
    vim.health.warn(
      ("%s damaged, or of a later format, in %s."):format(tasks, home),
      "Update codex.nvim. The worktrees are left as they are."
    )
  end
end

function M.check()
  vim.health.start("codex.nvim: tasks")
  if not vim.uv.fs_stat(stored.folder) then
    return vim.health.info("None started yet. They will be stored in " .. stored.folder)
  end
  vim.health.info(("Stored in %s: %s"):format(stored.folder, disk_use(stored.folder)))
  for name in vim.fs.dir(stored.folder) do
    check_project(vim.fs.joinpath(stored.folder, name))
  end
end

return M
