--- Has the changed files and the open ones checked, and passes on each list as it comes.
local channel = require("codex.editor.channel")
local diagnostics = require("codex.lsp.diagnostics")
local documents = require("codex.lsp.documents")
local earlier = require("codex.diagnostics.earlier")
local lists = require("codex.diagnostics.lists")
local reload = require("codex.reload")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

--- A server that pushes its errors never says that it is done, so a check ends after these times.
local LONGEST_MS = 30000
local QUIET_MS = 10000
--- After this long without a push about a file, its last errors are taken to stand.
local SILENCE_MS = 1500
local RELOAD_RETRY_MS = 25
local SLICE_NS = 4e6
local WATCHED = { created = 1, deleted = 3 }

---@class codex.Check
---@field thread_id string
---@field id integer
---@field stops fun()[]
---@field awaited integer the lists that are sure to come
---@field has_pushers boolean?
---@field timer uv.uv_timer_t

---@type table<string, codex.Check> by thread
local checks = {}

---@param check codex.Check?
local function finish(check)
  if check and not check.timer:is_closing() then
    check.timer:close()
    if checks[check.thread_id] == check then
      checks[check.thread_id] = nil
    end
    for _, stop in ipairs(check.stops) do
      stop()
    end
  end
end

---@param check codex.Check
---@param ms integer
local function finish_in(check, ms)
  check.timer:start(
    ms,
    0,
    vim.schedule_wrap(function()
      finish(check)
    end)
  )
end

---@param check codex.Check
---@return "yes"|"perhaps"|"no" whether more lists will follow
local function more_lists(check)
  if check.awaited > 0 then
    return "yes"
  end
  return check.has_pushers and "perhaps" or "no"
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
  check.has_pushers = check.has_pushers or not answers

  local function on_list(found, is_partial)
    if checks[check.thread_id] ~= check or (file.hidden and file.hidden.text ~= text) then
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
      channel.notify(
        "diagnostics.listed",
        { thread_id = check.thread_id, id = check.id, list = list, more = more_lists(check) }
      )
    end
    if check.awaited == 0 then
      finish_in(check, check.has_pushers and QUIET_MS or 0)
    end
  end
  table.insert(check.stops, diagnostics.watch(document, served, on_list))

  if not answers then
    local changed_at = traffic.changed_at(client)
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

--- Neovim may not be watching files for the servers, which would then miss a new module.
---@param file codex.ChangedFile
local function announce(file)
  if not WATCHED[file.kind] then
    return
  end
  for _, each in ipairs(servers.fitting(file.path, documents.filetype_of(file.path))) do
    each.client.rpc.notify(
      "workspace/didChangeWatchedFiles",
      { changes = { { uri = each.uri, type = WATCHED[file.kind] } } }
    )
  end
end

--- Runs in a coroutine, and yields so that Neovim does not stall.
---@param check codex.Check
---@param root string
---@param files codex.ChangedFile[]
---@param previous codex.Check? ended only now, so that a file that both need stays open
local function run(check, root, files, previous)
  while reload.is_waiting() do
    coroutine.yield(RELOAD_RETRY_MS)
  end
  local hidden = {}
  local since = vim.uv.hrtime()
  for _, file in ipairs(files) do
    announce(file)
    local document = #hidden < documents.MAX_HIDDEN and documents.open(file.path)
    if document and not document.buf then
      table.insert(hidden, document)
      table.insert(check.stops, document.close)
    end
    if vim.uv.hrtime() - since > SLICE_NS then
      coroutine.yield(0)
      since = vim.uv.hrtime()
    end
  end
  finish(previous)
  for _, document in ipairs(vim.list_extend(hidden, lists.open_documents(root))) do
    for _, served in ipairs(document.servers) do
      follow(check, document, served)
    end
  end
  finish_in(check, LONGEST_MS)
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
---@param files codex.ChangedFile[] the most recent first
function M.start(thread_id, id, root, files)
  local previous = checks[thread_id]
  local check =
    { thread_id = thread_id, id = id, awaited = 0, timer = assert(vim.uv.new_timer()), stops = {} }
  table.insert(check.stops, function()
    finish(previous)
  end)
  checks[thread_id] = check
  local work = coroutine.wrap(function()
    run(check, root, files, previous)
    previous = nil
  end)
  local function step()
    local pause = checks[thread_id] == check and work()
    if pause then
      vim.defer_fn(step, pause)
    end
  end
  step()
end

return M
