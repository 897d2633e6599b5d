--- Keeping and reverting Codex's hunks, and moving between them.
local buffers = require("codex.hunks.buffers")
local edit = require("codex.hunks.edit")
local files = require("codex.hunks.files")
local jump = require("codex.hunks.jump")
local log = require("codex.editor.log")
local project = require("codex.project")
local request = require("codex.host.request")
local selection = require("codex.editor.selection")

local M = {}

---@class codex.HunkOpts
---@field all boolean? every hunk in the project
---@field line1 integer? default: the Visual selection, or the cursor's line
---@field line2 integer?
---@field on_done codex.Callback?

---@alias codex.Chosen { file: codex.HunkFile|{ buf: integer? }, ids: string[] }

--- By root: whether the host has loaded the hunks that an earlier Neovim left.
---@type table<string, boolean>
local loaded = {}

---@return string the root of the workspace that has the current file's hunks; the file may lie outside it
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

--- Runs `act`. If no hunks are known yet, it first has the host load those that an earlier Neovim left.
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
      loaded[root] = ok
      if ok then
        act(root)
      elseif on_done then
        on_done(false, err)
      end
    end,
  })
end

--- Has the host show the hunks that an earlier Neovim left in a workspace.
---@param root string
function M.load(root)
  if loaded[root] == nil then
    -- Set before the request, so that a host that cannot start is not reported again for each opened
    -- file.
    loaded[root] = false
    request.post("hunks_load", nil, { root = root })
  end
end

---@param file codex.HunkFile?
---@param first integer
---@param last integer
---@return codex.Chosen?
local function choose(file, first, last)
  local ids = {}
  local below = {}
  for _, hunk in ipairs(file and files.listed(file) or {}) do
    if file.is_whole or (hunk.first <= last and hunk.last >= first) then
      table.insert(ids, hunk.id)
    end
    -- Deleted lines show between two lines, and the cursor may be on either of the two.
    if hunk.kind == "delete" and hunk.first == last + 1 and first == last then
      table.insert(below, hunk.id)
    end
  end
  ids = ids[1] and ids or below
  return ids[1] and { file = file, ids = ids } or nil
end

---@class codex.Judge
---@field chosen fun(root: string, chosen: codex.Chosen, on_done: codex.Callback?): boolean, string?
---@field all fun(root: string, on_done: codex.Callback?): boolean, string?

---@param judge codex.Judge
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
    local one = opts.line1 or vim.fn.line("v")
    local other = opts.line2 or opts.line1 or vim.fn.line(".")
    if selection.is_active() then
      vim.cmd("normal! \27")
    end
    if opts.all then
      return judge.all(root_here(), opts.on_done)
    end
    return with_hunks(function(root)
      local chosen = choose(files.by_path[key], math.min(one, other), math.max(one, other))
      if not chosen then
        local reason = M.list()[1] and "No hunk here. Add ! for all in the project." or buffers.why_none(root)
        return decline(reason, opts.on_done)
      end
      return judge.chosen(root, chosen, opts.on_done)
    end, opts.on_done)
  end
end

M.keep = on_chosen({
  chosen = function(root, chosen, on_done)
    files.keep(chosen.file, chosen.ids)
    local sent = { path = chosen.file.path, ids = chosen.ids }
    return request.post("hunks_keep", { files = { sent } }, { root = root, on_done = on_done })
  end,
  -- The hunks that Lua knows are kept at once. The host then keeps any that it has not reported yet.
  all = function(root, on_done)
    local sent = {}
    for _, file in ipairs(jump.files_of(root)) do
      local chosen = choose(file, 1, math.huge)
      if chosen then
        files.keep(file, chosen.ids)
        table.insert(sent, { path = file.path, ids = chosen.ids })
      end
    end
    if sent[1] then
      request.post("hunks_keep", { files = sent }, { root = root })
    end
    return request.post("hunks_keep_all", { has_begun = #sent > 0 }, { root = root, on_done = on_done })
  end,
})

---@param file codex.HunkFile
---@return string? reason
local function why_locked(file)
  local tracker = files.tracker_of(file)
  if tracker and not vim.bo[tracker.buf].modifiable and files.listed(file)[1] then
    return ("Nothing was reverted: %s is not 'modifiable'."):format(vim.fn.fnamemodify(file.path, ":~:."))
  end
end

M.revert = on_chosen({
  chosen = function(root, chosen, on_done)
    local file = chosen.file
    local reason = why_locked(file)
    if reason then
      return decline(reason, on_done)
    end
    -- A hunk with the user's lines in it is left to the host, which asks first if those lines are saved.
    local in_buffer = file.buf ~= nil or buffers.has_only_codex_lines(file, chosen.ids)
    if in_buffer then
      buffers.revert(file.path, chosen.ids)
    end
    local sent = file.buf and {} or { { path = file.path, ids = chosen.ids, in_buffer = in_buffer } }
    return request.post("hunks_revert", { files = sent }, { root = root, on_done = on_done })
  end,
  -- The host reverts all hunks. Only those in buffers with no file, which it does not know, are reverted
  -- here.
  all = function(root, on_done)
    local known = jump.files_of(root)
    for _, file in ipairs(known) do
      local reason = why_locked(file)
      if reason then
        return decline(reason, on_done)
      end
    end
    local has_begun = false
    for _, file in ipairs(known) do
      local chosen = file.buf and choose(file, 1, math.huge)
      if chosen then
        buffers.revert(file.path, chosen.ids)
        has_begun = true
      end
    end
    return request.post("hunks_revert_all", { has_begun = has_begun }, { root = root, on_done = on_done })
  end,
})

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

---@return codex.Hunk[] the hunks of the current workspace, by path and line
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
