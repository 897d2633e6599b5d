--- Finds tasks that an earlier Neovim left, without the host. src/tasks/records.ts writes these files.
local M = {}

M.folder = vim.fs.joinpath(vim.fn.stdpath("data") --[[@as string]], "codex-tasks")

---@param home string a project's folder in the store
---@return { format: integer?, isPending: boolean?, task: table? }[]
function M.records_in(home)
  local records = {}
  for name in vim.fs.dir(home .. "/tasks") do
    local ok, record = pcall(function()
      return vim.json.decode(table.concat(vim.fn.readfile(home .. "/tasks/" .. name)))
    end)
    table.insert(records, ok and type(record) == "table" and record or {})
  end
  return records
end

---@param project string
---@return { format: integer?, isPending: boolean?, task: table? }[]
function M.records_of(project)
  return M.records_in(M.folder .. "/" .. vim.fn.sha256(project):sub(1, 12))
end

return M
