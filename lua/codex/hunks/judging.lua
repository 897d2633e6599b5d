--- Keeping and reverting Codex's hunks: those at the cursor, be it in their file or in a stand-in, or all.
local buffers = require("codex.hunks.buffers")
local files = require("codex.hunks.files")
local jump = require("codex.hunks.jump")
local log = require("codex.editor.log")
local project = require("codex.project")
local request = require("codex.host.request")
local selection = require("codex.editor.selection")
local stand_ins = require("codex.editor.stand_ins")
local tally = require("codex.hunks.tally")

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
function M.root_here()
  local file = files.by_path[files.key_of(vim.api.nvim_get_current_buf())]
  return file and file.root or project.root()
end

---@param reason string
---@param on_done codex.Callback?
---@return false
---@return string
function M.decline(reason, on_done)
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
function M.with_hunks(act, on_done)
  local root = M.root_here()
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
---@param listed codex.ListedHunk[]? default: the hunks as its buffer has them
---@return codex.Chosen?
local function choose(file, first, last, listed)
  local ids = {}
  local below = {}
  for _, hunk in ipairs(listed or (file and files.listed(file)) or {}) do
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

--- The lines of the current window, to be turned into hunks once those are loaded.
---@alias codex.Lines { key: string, first: integer, last: integer, real: codex.RealLines[]? }

---@param opts codex.HunkOpts?
---@return codex.Lines
local function cursor_lines(opts)
  opts = opts or {}
  local one = opts.line1 or vim.fn.line("v")
  local other = opts.line2 or opts.line1 or vim.fn.line(".")
  local lines = {
    key = files.key_of(vim.api.nvim_get_current_buf()),
    first = math.min(one, other),
    last = math.max(one, other),
  }
  local stand_in = stand_ins.current()
  lines.real = stand_in and stand_in.lines_at(lines.first, lines.last)
  return lines
end

---@param real codex.RealLines
---@return codex.Chosen?
local function choose_real(real)
  local file = files.by_path[real.path]
  if not file or not real.ids then
    -- Lines that come with no ids are those of the file on disk.
    return file and choose(file, real.first, real.last, file.listed)
  end
  local is_wanted = {}
  for _, id in ipairs(real.ids) do
    is_wanted[id] = true
  end
  local shown = vim.tbl_filter(function(hunk)
    return is_wanted[hunk.id]
  end, files.listed(file))
  return choose(file, 1, math.huge, shown)
end

---@param lines codex.Lines
---@return codex.Chosen[]
local function chosen_at(lines)
  if not lines.real then
    return { choose(files.by_path[lines.key], lines.first, lines.last) }
  end
  return vim.iter(lines.real):map(choose_real):totable()
end

---@class codex.Judge
---@field chosen fun(root: string, chosen: codex.Chosen[], on_done: codex.Callback?): boolean, string?
---@field all fun(root: string, on_done: codex.Callback?): boolean, string?

---@type table<"keep"|"revert", codex.Judge>
local JUDGES = {}

---@param judge codex.Judge
---@param root string
---@param chosen codex.Chosen[]
---@param on_done codex.Callback?
---@return boolean ok, string? err
local function act_on(judge, root, chosen, on_done)
  for _, each in ipairs(chosen) do
    tally.note(root, each.file.path, each.ids)
  end
  return judge.chosen(root, chosen, on_done)
end

---@param verdict "keep"|"revert"
---@return fun(opts: codex.HunkOpts?): boolean, string?
local function command_for(verdict)
  return function(opts)
    opts = opts or {}
    if type(opts) ~= "table" or type(opts.line1 or 0) ~= "number" or type(opts.line2 or 0) ~= "number" then
      return request.refuse(
        "Hunks are chosen by a table, such as { line1 = 3, line2 = 5 } or { all = true }."
      )
    end
    local lines = cursor_lines(opts)
    local after_revert = (stand_ins.current() or {}).after_revert
    local function on_done(ok, err)
      if after_revert then
        after_revert()
      end
      if opts.on_done then
        opts.on_done(ok, err)
      end
    end
    if selection.is_active() then
      vim.cmd("normal! \27")
    end
    if opts.all then
      return JUDGES[verdict].all(M.root_here(), on_done)
    end
    return M.with_hunks(function(root)
      local chosen = chosen_at(lines)
      if chosen[1] then
        return act_on(JUDGES[verdict], root, chosen, on_done)
      elseif files.count_in(root) > 0 then
        return M.decline("No hunk here. :CodexHunks shows those that are left.", opts.on_done)
      end
      return M.decline(buffers.why_none(root), opts.on_done)
    end, opts.on_done)
  end
end

M.keep = command_for("keep")
M.revert = command_for("revert")

JUDGES.keep = {
  chosen = function(root, chosen, on_done)
    local sent = {}
    for index, each in ipairs(chosen) do
      files.keep(each.file, each.ids)
      sent[index] = { path = each.file.path, ids = each.ids }
    end
    return request.post("hunks_keep", { files = sent }, { root = root, on_done = on_done })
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
}

---@param file codex.HunkFile
---@return string? reason
local function why_locked(file)
  local tracker = files.tracker_of(file)
  if tracker and not vim.bo[tracker.buf].modifiable and files.listed(file)[1] then
    return ("Nothing was reverted: %s is not 'modifiable'."):format(vim.fn.fnamemodify(file.path, ":~:."))
  end
end

JUDGES.revert = {
  chosen = function(root, chosen, on_done)
    for _, each in ipairs(chosen) do
      local reason = why_locked(each.file)
      if reason then
        return M.decline(reason, on_done)
      end
    end
    local sent = {}
    for _, each in ipairs(chosen) do
      local file = each.file
      -- A hunk with the user's lines in it is left to the host, which asks first if those lines are saved.
      local in_buffer = file.buf ~= nil or buffers.has_only_codex_lines(file, each.ids)
      if in_buffer then
        buffers.revert(file.path, each.ids)
      end
      if not file.buf then
        table.insert(sent, { path = file.path, ids = each.ids, in_buffer = in_buffer })
      end
    end
    return request.post("hunks_revert", { files = sent }, { root = root, on_done = on_done })
  end,

  -- The host reverts all hunks. Only those in buffers with no file, which it does not know, are reverted
  -- here.
  all = function(root, on_done)
    local known = jump.files_of(root)
    for _, file in ipairs(known) do
      local reason = why_locked(file)
      if reason then
        return M.decline(reason, on_done)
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
}

---@param verdict "keep"|"revert"
---@param root string
---@return boolean ok, string? err
local function go_on_from_here(verdict, root)
  local chosen = chosen_at(cursor_lines())
  local is_judged = {}
  for _, each in ipairs(chosen) do
    for _, id in ipairs(each.ids) do
      is_judged[id] = true
    end
  end
  -- The next hunk is chosen first, since a revert moves the lines below it.
  local stand_in = stand_ins.current()
  local following = not stand_in and jump.stop_after(root, is_judged)
  if stand_in then
    stand_in.step(1)
  end
  if chosen[1] then
    local ok, err = act_on(JUDGES[verdict], root, chosen, stand_in and stand_in.after_revert)
    if not ok then
      return false, err
    end
  end
  if following then
    local ok, err = jump.go_to(following)
    if not ok then
      return M.decline(err)
    end
  end
  local done, total = tally.count(root, is_judged)
  if total == 0 then
    return M.decline(buffers.why_none(root))
  end
  local message = done < total and ("%d of %d"):format(done + 1, total)
    or ("No hunks left: %d done."):format(total)
  log.notify("info", message, { id = "codex.review" })
  return true
end

--- Judges the hunk at the cursor, if there is one, and goes to the next in any file.
---@param verdict "keep"|"revert"
---@return boolean ok, string? err
function M.judge_and_go_on(verdict)
  return M.with_hunks(function(root)
    return go_on_from_here(verdict, root)
  end)
end

return M
