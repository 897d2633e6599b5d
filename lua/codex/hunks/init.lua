--- Keeping and reverting Codex's hunks, and moving between them.
local edit = require("codex.hunks.edit")
local files = require("codex.hunks.files")
local jump = require("codex.hunks.jump")
local log = require("codex.editor.log")
local project = require("codex.project")
local request = require("codex.host.request")
local saving = require("codex.hunks.saving")
local selection = require("codex.editor.selection")

local M = {}

---@class codex.HunkOpts
---@field all boolean? every hunk in the project
---@field line1 integer? default: the Visual selection, or the cursor's line
---@field line2 integer?
---@field on_done codex.Callback?

---@alias codex.Chosen { file: codex.HunkFile|{ buf: integer? }, ids: string[] }

--- Projects for which the host has been asked what an earlier Neovim left.
---@type table<string, true>
local loaded = {}

---@return string the project of the current file's hunks, which may lie outside it
local function root_here()
  local file = files.by_path[files.key_of(vim.api.nvim_get_current_buf())]
  return file and file.root or project.root()
end

---@param reason string
---@param on_done codex.Callback?
---@return false
---@return string
local function decline(reason, on_done)
  log.notify("info", reason)
  if on_done then
    vim.schedule(function()
      on_done(false, reason)
    end)
  end
  return false, reason
end

--- Acts at once, unless the project's hunks may still be on disk only.
---@param act fun(root: string): boolean, string?
---@param on_done codex.Callback?
---@return boolean ok, string? err
local function with_hunks(act, on_done)
  local root = root_here()
  if loaded[root] or jump.files_of(root)[1] then
    return act(root)
  end
  return request.post("hunks_load", nil, {
    root = root,
    on_done = function(ok, err)
      loaded[root] = ok or nil
      if ok then
        act(root)
      elseif on_done then
        on_done(false, err)
      end
    end,
  })
end

---@param file codex.HunkFile?
---@param first integer
---@param last integer
---@return codex.Chosen?
local function choose(file, first, last)
  local ids, below = {}, {}
  for _, hunk in ipairs(file and files.listed(file) or {}) do
    ids[#ids + 1] = (file.is_whole or (hunk.first <= last and hunk.last >= first)) and hunk.id or nil
    -- Deleted lines show between two lines, and either will do.
    below[#below + 1] = hunk.kind == "delete" and hunk.first == last + 1 and first == last and hunk.id or nil
  end
  ids = ids[1] and ids or below
  return ids[1] and { file = file, ids = ids } or nil
end

---@param judge fun(root: string, chosen: codex.Chosen[], on_done: codex.Callback?): boolean, string?
---@return fun(opts: codex.HunkOpts?): boolean, string?
local function on_chosen(judge)
  return function(opts)
    opts = opts or {}
    if type(opts) ~= "table" or type(opts.line1 or 0) ~= "number" or type(opts.line2 or 0) ~= "number" then
      return request.refuse(
        "Hunks are chosen by a table, such as { line1 = 3, line2 = 5 } or { all = true }."
      )
    end
    local key = files.key_of(vim.api.nvim_get_current_buf())
    local one, other = opts.line1 or vim.fn.line("v"), opts.line2 or opts.line1 or vim.fn.line(".")
    if selection.is_active() then
      vim.cmd("normal! \27")
    end
    return with_hunks(function(root)
      local chosen = {}
      for _, file in ipairs(opts.all and jump.files_of(root) or {}) do
        chosen[#chosen + 1] = choose(file, 1, math.huge)
      end
      if not opts.all then
        chosen[1] = choose(files.by_path[key], math.min(one, other), math.max(one, other))
      end
      if not chosen[1] then
        local has_others = not opts.all and M.list()[1]
        return decline(
          has_others and "No hunk here. Add ! for all in the project." or jump.why_none(root),
          opts.on_done
        )
      end
      return judge(root, chosen, opts.on_done)
    end, opts.on_done)
  end
end

M.keep = on_chosen(function(root, chosen, on_done)
  local sent = {}
  for _, each in ipairs(chosen) do
    files.keep(each.file, each.ids)
    sent[#sent + 1] = { path = each.file.path, ids = each.ids }
  end
  return request.post("hunks_keep", { files = sent }, { root = root, on_done = on_done })
end)

M.revert = on_chosen(function(root, chosen, on_done)
  for _, each in ipairs(chosen) do
    local tracker = files.tracker_of(each.file)
    if tracker and not vim.bo[tracker.buf].modifiable then
      local name = vim.fn.fnamemodify(each.file.path, ":~:.")
      return decline(("Nothing was reverted: %s is not 'modifiable'."):format(name), on_done)
    end
  end
  local sent = {}
  for _, each in ipairs(chosen) do
    local tracker, is_chosen = files.tracker_of(each.file), {}
    for _, id in ipairs(each.ids) do
      is_chosen[id] = true
    end
    if tracker then
      local places = vim.tbl_filter(function(place)
        return is_chosen[place.id]
      end, tracker:places())
      saving.revert(tracker.buf, places, files.off_disk(each.file))
      tracker:places()
    end
    sent[#sent + 1] = not each.file.buf
        and { path = each.file.path, ids = each.ids, in_buffer = tracker ~= nil }
      or nil
  end
  return request.post("hunks_revert", { files = sent }, { root = root, on_done = on_done })
end)

---@param call codex.Invocation
---@return codex.HunkOpts
local function opts_of(call)
  local has_range = call.range > 0
  return {
    all = call.bang == 1,
    line1 = has_range and call.line1 or nil,
    line2 = has_range and call.line2 or nil,
  }
end

---@param call codex.Invocation
function M.keep_command(call)
  M.keep(opts_of(call))
end

---@param call codex.Invocation
function M.revert_command(call)
  M.revert(opts_of(call))
end

---@param direction 1|-1
---@param count integer? default 1
---@return boolean ok, string? err
function M.jump(direction, count)
  if count ~= nil and (type(count) ~= "number" or count < 1 or count % 1 ~= 0) then
    return request.refuse("The count of hunks must be a whole number, 1 or more.")
  end
  return with_hunks(function(root)
    local ok, err = jump.go(root, direction * (count or 1))
    if not ok then
      return decline(err)
    end
    return true
  end)
end

---@return codex.Hunk[] those of the current project, by path and line
function M.list()
  local list = {}
  for _, file in ipairs(next(files.by_path) and jump.files_of(root_here()) or {}) do
    local path = file.buf and vim.api.nvim_buf_get_name(file.buf) or file.path
    for _, hunk in ipairs(files.listed(file)) do
      list[#list + 1] = { path = path, first = hunk.first, last = hunk.last, kind = hunk.kind }
    end
  end
  return list
end

M.edit = edit

return M
