--- Hunks for an edit that Codex makes in a buffer, and not in a file.
local Tracker = require("codex.hunks.tracker")
local files = require("codex.hunks.files")
local fs = require("codex.base.fs")
local project = require("codex.project")
local request = require("codex.host.request")
local saving = require("codex.hunks.saving")
local texts = require("codex.hunks.texts")
local utf8 = require("codex.base.utf8")

--- What `change` does to the buffer is one undo step, and shows as Codex's hunks.
---@param buf integer loaded
---@param change fun()
return function(buf, change)
  buf = buf == 0 and vim.api.nvim_get_current_buf() or buf
  local path = files.key_of(buf)
  local known = files.by_path[path]
  local tracker = known and files.tracker_of(known)
  local reference = texts.join(saving.lines_without(buf, tracker and tracker:places() or {}))
  saving.in_undo_step(buf, change)
  local root, text = known and known.root or project.root(buf), Tracker.text_of(buf)
  local hunks, version = texts.hunks_between(reference, text), ("%.0f"):format(vim.uv.hrtime())
  local has_file = fs.file_of(buf) ~= nil
  files.put({
    root = root,
    path = path,
    version = version,
    text = text,
    hunks = hunks,
    listed = {},
    is_whole = false,
    is_latin1 = false,
    buf = not has_file and buf or nil,
  })
  if has_file then
    local args = { path = path, version = version, text = utf8.repair(text), hunks = hunks }
    request.post("hunks_adopt", args, { root = root })
  end
end
