--- Has the changed files, their callers and the open files checked, and passes on each list as it comes.
local callers = require("codex.diagnostics.callers")
local channel = require("codex.editor.channel")
local diagnostics = require("codex.lsp.diagnostics")
local documents = require("codex.lsp.documents")
local earlier = require("codex.diagnostics.earlier")
local in_slices = require("codex.lsp.in_slices")
local lists = require("codex.diagnostics.lists")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")
local unopened = require("codex.diagnostics.unopened")

local M = {}

--- A server that pushes its errors never says that it is done, so a check ends after these times.
local LONGEST_MS = 30000
local QUIET_MS = 10000
--- After this long without a push about a file, its last errors are taken to stand.
local SILENCE_MS = 1500
--- How many files that are not open a check has: changed ones, and those that refer to them.
local MAX_CHANGED = 20
local MAX_CALLERS = 10

---@class codex.Check
---@field thread_id string
---@field id integer
---@field stops fun()[]
---@field paths table<string, true> the files that it has checked, or tried to
---@field caller_count integer
---@field awaited integer the lists that are sure to come
---@field timer uv.uv_timer_t

---@type table<string, codex.Check> by thread
local checks = {}

---@param check codex.Check
---@return boolean
local function is_current(check)
  return checks[check.thread_id] == check
end

---@param check codex.Check?
local function finish(check)
  if check and not check.timer:is_closing() then
    check.timer:close()
    if is_current(check) then
      checks[check.thread_id] = nil
    end
    for _, stop in ipairs(check.stops) do
      stop()
    end
  end
end

---@param check codex.Check
local function extend(check)
  local is_more_due = check.awaited > 0 or vim.iter(servers.running()):any(servers.is_busy)
  local on_time = vim.schedule_wrap(function()
    finish(check)
  end)
  check.timer:start(is_more_due and LONGEST_MS or QUIET_MS, 0, on_time)
end

---@param check codex.Check
---@param list codex.ErrorList
---@param before codex.ErrorList?
local function pass_on(check, list, before)
  channel.notify("diagnostics.listed", {
    thread_id = check.thread_id,
    id = check.id,
    list = list,
    before = before,
    is_more_due = check.awaited > 0,
  })
end

---@param check codex.Check
---@param document codex.Document
---@param served codex.Served
local function follow(check, document, served)
  local client = served.client
  local buf = document.buf
  local answers = #servers.pulls(client) > 0 and earlier.answers_of(client)
  local tick = buf and vim.api.nvim_buf_get_changedtick(buf)
  local file = traffic.of(client, served.uri)
  local text = file.hidden and file.hidden.text
  local is_awaited = answers or not buf
  local has_list = false
  if is_awaited then
    check.awaited = check.awaited + 1
  end

  local function on_list(found, is_partial)
    if not is_current(check) or (not buf and (not file.hidden or file.hidden.text ~= text)) then
      return
    end
    if is_awaited then
      check.awaited = check.awaited - 1
    end
    is_awaited = false
    has_list = true
    if not buf or (vim.api.nvim_buf_is_loaded(buf) and vim.api.nvim_buf_get_changedtick(buf) == tick) then
      if answers and buf then
        answers[served.uri] = found
      end
      local list = lists.of(document, client, found)
      list.is_partial = is_partial
      pass_on(check, list)
    end
    if check.awaited == 0 then
      extend(check)
    end
  end
  table.insert(check.stops, diagnostics.watch(document, served, on_list))

  if not answers then
    local changed_at = traffic.of_server(client).changed_at
    local is_fresh = (file.published_at or 0) > changed_at
    vim.defer_fn(function()
      local known = not has_list
        and (not buf or vim.api.nvim_buf_is_loaded(buf))
        and diagnostics.known(document, served)
      if known then
        on_list(known)
      end
    end, is_fresh and 0 or math.max(0, changed_at + SILENCE_MS - vim.uv.now()))
  end
end

---@param check codex.Check
---@param document codex.Document
local function include(check, document)
  check.paths[document.path] = true
  for _, served in ipairs(document.servers) do
    follow(check, document, served)
  end
end

--- Opens the files that have no buffer, pausing in between. It stops early if the check is replaced.
---@param check codex.Check
---@param paths string[]
---@param most integer
---@return codex.Document[]
local function open_hidden(check, paths, most)
  local opened = {}
  for _, path in ipairs(paths) do
    if #opened >= most or not is_current(check) then
      break
    end
    local document = not check.paths[path] and documents.open(path)
    check.paths[path] = true
    if document and not document.buf then
      table.insert(opened, document)
      table.insert(check.stops, document.close)
    end
    in_slices.pause_if_due()
  end
  return opened
end

---@param check codex.Check
---@param files codex.CheckedFile[]
---@param checked codex.Document[]
local function find_callers(check, files, checked)
  local search = callers.search(function(references)
    channel.notify(
      "diagnostics.referred",
      { thread_id = check.thread_id, id = check.id, references = references }
    )
  end)
  table.insert(check.stops, search.stop)
  local by_path = {}
  for _, document in ipairs(checked) do
    by_path[document.path] = document
  end
  for _, file in ipairs(files) do
    if by_path[file.path] and #file.spans > 0 then
      search.ask_about(by_path[file.path], file.spans)
    end
  end
end

--- Lets the servers begin on files that a check is likely to want.
---@param paths string[]
function M.open_ahead(paths)
  for _, path in ipairs(paths) do
    local document = documents.open(path)
    if document then
      vim.defer_fn(document.close, SILENCE_MS)
    end
    -- A server that must be asked does nothing until then, and caches the answer for the check.
    for _, served in ipairs(document and not document.buf and document.servers or {}) do
      vim.defer_fn(diagnostics.pull(served, function() end), SILENCE_MS)
    end
  end
end

--- Replaces the thread's check.
---@param thread_id string
---@param id integer
---@param root string
---@param files codex.CheckedFile[] the most recent first
---@param since number when the last change began, in milliseconds since 1970
function M.start(thread_id, id, root, files, since)
  local previous = checks[thread_id]
  local timer = assert(vim.uv.new_timer())
  local check =
    { thread_id = thread_id, id = id, stops = {}, paths = {}, caller_count = 0, awaited = 0, timer = timer }
  checks[thread_id] = check
  local paths = vim.tbl_map(function(file)
    return file.path
  end, files)
  in_slices.run(function()
    extend(check)
    local checked = open_hidden(check, paths, MAX_CHANGED)
    -- The previous check ends only now, so that a file that both need stays open.
    finish(previous)
    if not is_current(check) then
      return
    end
    vim.list_extend(checked, lists.open_documents(root))
    for _, document in ipairs(checked) do
      include(check, document)
    end
    for _, client in ipairs(servers.of_project(root)) do
      local stop = unopened.watch(client, root, traffic.on_loop_clock(since), function(list, before)
        if is_current(check) then
          pass_on(check, list, before)
        end
      end)
      table.insert(check.stops, stop)
    end
    find_callers(check, files, checked)
    extend(check)
  end)
end

--- Adds files that refer to what changed, as many as the check has room for.
---@param thread_id string
---@param id integer
---@param paths string[] the likeliest first
function M.add_callers(thread_id, id, paths)
  in_slices.run(function()
    local check = checks[thread_id]
    if not check or check.id ~= id then
      return
    end
    local opened = open_hidden(check, paths, MAX_CALLERS - check.caller_count)
    if is_current(check) then
      check.caller_count = check.caller_count + #opened
      for _, document in ipairs(opened) do
        include(check, document)
      end
      extend(check)
    end
  end)
end

return M
