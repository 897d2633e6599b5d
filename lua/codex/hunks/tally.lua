--- How far a review has come, as in "7 of 50". A review ends when its workspace has no hunk left.
local files = require("codex.hunks.files")

local M = {}

--- By root, then by hunk id: the file of each hunk that was kept or reverted in this review.
---@type table<string, table<string, string>>
local judged = {}

---@param root string
---@param path string
---@param ids string[]
function M.note(root, path, ids)
  judged[root] = judged[root] or {}
  for _, id in ipairs(ids) do
    judged[root][id] = path
  end
end

--- A revert may take a moment, so a hunk in `just_judged` counts although it still shows. Any other hunk
--- that shows again was brought back, and is left to judge.
---@param root string
---@param just_judged table<string, true>
---@return integer done
---@return integer total
function M.count(root, just_judged)
  local shown = {}
  local read = {}
  local done = 0
  local total = files.count_in(root)
  for id, path in pairs(judged[root] or {}) do
    if not read[path] and files.by_path[path] then
      read[path] = true
      for _, hunk in ipairs(files.listed(files.by_path[path])) do
        shown[hunk.id] = true
      end
    end
    total = total + (shown[id] and 0 or 1)
    done = done + ((just_judged[id] or not shown[id]) and 1 or 0)
  end
  return done, total
end

files.on_redraw(function()
  for root in pairs(judged) do
    if files.count_in(root) == 0 then
      judged[root] = nil
    end
  end
end)

return M
