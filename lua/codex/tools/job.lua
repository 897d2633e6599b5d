--- A job is the work of one tool call with the language servers. It finishes exactly once, within its time
--- limit, and then releases its timers, requests and documents.
local documents = require("codex.lsp.documents")

local M = {}

---@class codex.tools.Job
---@field query codex.ToolQuery
---@field hold fun(release: fun()) `release` is called when the job finishes
---@field finish fun(findings: codex.ToolFindings)
---@field so_far fun(): codex.ToolFindings what to answer if a server is too slow

---@param job codex.tools.Job
---@param work function
---@return function work that ends the job if it throws, as on a reply that breaks the protocol
function M.guarded(job, work)
  return function(...)
    local ok, err = pcall(work, ...)
    if not ok then
      job.finish({ problem = "failed", detail = tostring(err) })
    end
  end
end

---@param job codex.tools.Job
---@param ms integer
---@param work fun()
function M.every(job, ms, work)
  local timer = assert(vim.uv.new_timer())
  timer:start(ms, ms, vim.schedule_wrap(M.guarded(job, work)))
  job.hold(function()
    timer:close()
  end)
end

---@param query codex.ToolQuery
---@param on_done fun(findings: codex.ToolFindings)
---@return codex.tools.Job
function M.new(query, on_done)
  local releases = {}
  local is_over = false
  local job = { query = query, so_far = vim.empty_dict }
  function job.hold(release)
    if is_over then
      release()
    else
      table.insert(releases, 1, release)
    end
  end
  function job.finish(findings)
    if not is_over then
      is_over = true
      on_done(findings)
      vim.tbl_map(pcall, releases)
    end
  end
  M.every(job, query.wait_ms, function()
    job.finish(vim.tbl_extend("force", job.so_far(), { problem = "slow" }))
  end)
  return job
end

---@param job codex.tools.Job
---@return codex.Document?
---@return string? why_not
function M.open(job)
  local document, why_not = documents.open(job.query.path)
  if document then
    job.hold(document.close)
  end
  return document, why_not
end

return M
