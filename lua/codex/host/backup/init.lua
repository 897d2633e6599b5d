--- Saves a copy on disk of all text that has not reached Codex, for the next Neovim. Saving uses only timers
--- and libuv, so it goes on while Neovim waits at a prompt.
local files = require("codex.host.backup.files")
local log = require("codex.editor.log")

local M = {}

-- Long enough for text that moves from one place to another to be saved only once.
local SOON_MS = 10
local TYPING_MS = 250

---@alias codex.Unsent { root: string, text: string, reason: string, draft_of: string?, is_announced: boolean? }
--- A source is called in a fast event, so it must not use Neovim's API.
---@alias codex.UnsentSource fun(): codex.Unsent[]

---@type codex.UnsentSource[]
local sources = {}
local timer = assert(vim.uv.new_timer())
---@type codex.Unsent[]? what the file holds or is about to hold; nil if that is not known
local saved = {}
local is_writing = false
local is_behind = false
local has_warned = false
local has_left = false

---@return codex.Unsent[]
local function collect()
  local texts = {}
  for _, source in ipairs(sources) do
    for _, each in ipairs(source()) do
      if each.text:find("%S") then
        table.insert(texts, each)
      end
    end
  end
  return texts
end

---@param err string
---@return string
local function explain(err)
  return ("Unsent Codex text cannot be saved (%s), so it ends with this Neovim. Make %s writable, with room."):format(
    err:match("^%u+: ([^:]+)") or err,
    files.folder
  )
end

---@param err string?
local function report(err)
  if err then
    saved = nil
  end
  if err and not has_warned then
    has_warned = true
    vim.schedule(function()
      log.notify("warn", explain(err), { is_unasked = true })
    end)
  end
end

local function save()
  local texts = collect()
  if vim.deep_equal(texts, saved) then
    return
  elseif #texts == 0 then
    saved = texts
    return files.hold(texts)
  elseif is_writing then
    is_behind = true
    return
  end
  saved = texts
  is_writing = true
  is_behind = false
  files.hold(texts, function(err)
    is_writing = false
    report(err)
    if is_behind and not has_left then
      save()
    end
  end)
end

---@param ms integer
local function save_within(ms)
  -- libuv's clock stands still while a long text is read. With a stale clock the save would start at once,
  -- and make that stall longer.
  vim.uv.update_time()
  if not has_left and (not timer:is_active() or timer:get_due_in() > ms) then
    timer:start(ms, 0, save)
  end
end

--- Says that a source has gained or lost a text.
function M.changed()
  save_within(SOON_MS)
end

--- Says that a source has changed, and is likely to change again in a moment.
function M.changing()
  save_within(TYPING_MS)
end

---@param source codex.UnsentSource
---@return fun() untrack
function M.track(source)
  table.insert(sources, source)
  return function()
    sources = vim.tbl_filter(function(each)
      return each ~= source
    end, sources)
    M.changed()
  end
end

--- Takes over the texts of Neovims that have exited. The caller must list them in a source (see `track`), or
--- they are dropped from the disk.
---@return codex.Unsent[] what Neovims that have ended left behind
function M.recover()
  local texts, damaged = files.take()
  if #damaged > 0 then
    local message = "Cannot read the unsent Codex text in %s. Copy what you need from it, and delete it."
    local paths = table.concat(damaged, ", ")
    log.notify("warn", message:format(paths), { is_unasked = true, once = "damaged " .. paths })
  end
  saved = nil
  M.changed()
  return texts
end

local group = vim.api.nvim_create_augroup("codex.unsent", {})

vim.api.nvim_create_autocmd("VimSuspend", {
  group = group,
  desc = "No timer runs in a suspended Neovim",
  callback = function()
    saved = collect()
    report(files.hold(saved))
  end,
})

vim.api.nvim_create_autocmd("VimLeave", {
  group = group,
  callback = function()
    has_left = true
    timer:stop()
    local err = files.leave(collect())
    if err and not has_warned then
      io.stderr:write(explain(err), "\n")
    end
  end,
})

return M
