--- The files in `codex-unsent`, which only the user can read. Each is `{ format, texts }` in JSON.
---   <stem>+<owner>.held   format 2: what a Neovim holds while it runs, or held when it died
---   <stem>.json           format 1: what a Neovim left when it quit
local owner = require("codex.host.backup.owner")
local utf8 = require("codex.base.utf8")

local M = {}

local uv = vim.uv
local HELD_FORMAT = 2
local LEFT_FORMAT = 1
local PRIVATE_FILE = tonumber("600", 8)
local PRIVATE_FOLDER = tonumber("700", 8)

M.folder = vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-unsent")

local own_stem = ("%s/%d-%d"):format(M.folder, os.time(), uv.os_getpid())
local held = ("%s+%s.held"):format(own_stem, owner.me)

--- Files taken over from earlier Neovims. They are deleted once this Neovim's own file has their texts.
---@type string[]
local claimed = {}
--- Files that could be neither claimed nor removed, and must not be offered twice.
---@type table<string, true>
local seen = {}
--- Counts the writes, so that a slow one cannot replace the result of a later one.
local writes = 0
--- Texts as JSON, so that a long one is encoded once.
---@type table<string, string>
local encoded = {}

---@param texts codex.Unsent[]
---@param format integer
---@return string[] pieces
---@return integer bytes
local function encode(texts, format)
  local pieces = { ('{"format":%d,"texts":['):format(format) }
  local known = encoded
  local bytes = 0
  encoded = {}
  for index, each in ipairs(texts) do
    encoded[each.text] = encoded[each.text] or known[each.text] or vim.json.encode(each.text)
    local head = vim.json
      .encode({ root = each.root, reason = each.reason, draft_of = each.draft_of, is_announced = each.is_announced })
      :sub(1, -2)
    vim.list_extend(pieces, { head .. ',"text":', encoded[each.text], index < #texts and "}," or "}" })
  end
  table.insert(pieces, "]}")
  for _, piece in ipairs(pieces) do
    bytes = bytes + #piece
  end
  return pieces, bytes
end

---@param folder string
local function make_folder(folder)
  if select(3, uv.fs_mkdir(folder, PRIVATE_FOLDER)) == "ENOENT" then
    make_folder(vim.fs.dirname(folder))
    uv.fs_mkdir(folder, PRIVATE_FOLDER)
  end
end

local function remove_claimed()
  for _, path in ipairs(claimed) do
    uv.fs_unlink(path)
  end
  claimed = {}
end

--- Calls a function of `vim.uv`: off the main thread inside a coroutine, else at once.
---@param is_async boolean
---@param operation function
---@return any result
---@return string? err
local function call(is_async, operation, ...)
  if not is_async then
    return operation(...)
  end
  local thread = coroutine.running()
  local args = { ... }
  table.insert(args, function(err, result)
    assert(coroutine.resume(thread, not err and result or nil, err))
  end)
  operation(unpack(args))
  return coroutine.yield()
end

---@param texts codex.Unsent[]
---@param is_async boolean
---@param format integer
---@return string? err
local function write(texts, is_async, format)
  writes = writes + 1
  if #texts == 0 then
    encoded = {}
    uv.fs_unlink(held)
    return remove_claimed()
  end
  local this_write = writes
  local claims = #claimed
  local pieces, bytes = encode(texts, format)
  local partial = ("%s-%d+%s.partial"):format(own_stem, this_write, owner.me)
  make_folder(M.folder)
  local file, err = call(is_async, uv.fs_open, partial, "wx", PRIVATE_FILE)
  if not file then
    return err
  end
  local written
  written, err = call(is_async, uv.fs_write, file, pieces, 0)
  if not err and written ~= bytes then
    err = "ENOSPC: no space left on device"
  end
  err = err or select(2, call(is_async, uv.fs_fdatasync, file))
  uv.fs_close(file)
  if not err and this_write == writes then
    err = select(2, uv.fs_rename(partial, held))
    if not err and claims == #claimed then
      remove_claimed()
    end
  end
  uv.fs_unlink(partial)
  return err
end

--- Replaces this Neovim's file, whole or not at all. Safe in a fast event.
---@param texts codex.Unsent[]
---@param on_done fun(err: string?)? if given, the write is asynchronous
---@return string? err
function M.hold(texts, on_done)
  if not on_done then
    return write(texts, false, HELD_FORMAT)
  end
  coroutine.wrap(function()
    on_done(write(texts, true, HELD_FORMAT))
  end)()
end

--- On quitting, replaces this Neovim's file with one that any other Neovim may take over.
---@param texts codex.Unsent[]
---@return string? err
function M.leave(texts)
  local err = write(texts, false, LEFT_FORMAT)
  if not err then
    uv.fs_rename(held, own_stem .. ".json")
  end
  return err
end

--- Decodes the file, which the user may have opened and saved with a byte-order mark.
---@param bytes string
---@return string
local function decode(bytes)
  local wide = ({ ["\255\254"] = "utf-16le", ["\254\255"] = "utf-16be" })[bytes:sub(1, 2)]
  return ((wide and vim.iconv(bytes, wide, "utf-8") or bytes):gsub("^\239\187\191", ""))
end

---@param path string
---@return codex.Unsent[]? nil for the format of a later release
local function read(path)
  local file = assert(io.open(path, "rb"))
  local bytes = file:read("*a")
  file:close()
  local saved = vim.json.decode(decode(bytes))
  if saved.format > HELD_FORMAT then
    return nil
  end
  assert(vim.islist(saved.texts))
  return vim.tbl_map(function(each)
    assert(type(each.root) == "string" and type(each.text) == "string")
    local reason = type(each.reason) == "string" and each.reason or "unsent when Neovim quit"
    local draft_of = type(each.draft_of) == "string" and each.draft_of or nil
    return {
      root = each.root,
      text = utf8.repair(each.text),
      reason = reason,
      draft_of = draft_of,
      is_announced = each.is_announced == true,
    }
  end, saved.texts)
end

--- Takes over a file by renaming it. Of two Neovims that try at once, only one succeeds.
---@param path string
---@param stem string
---@return boolean is_ours
local function claim(path, stem)
  local ours = ("%s/%s-%d+%s.held"):format(M.folder, stem, #claimed, owner.me)
  local ok, _, code = uv.fs_rename(path, ours)
  if ok then
    uv.fs_utime(ours, os.time(), os.time())
    table.insert(claimed, ours)
  end
  seen[path] = not ok or nil
  return code ~= "ENOENT"
end

--- Takes over what Neovims that have ended left behind, oldest first.
---@return codex.Unsent[] texts
---@return string[] damaged files, which stay where they are
function M.take()
  local texts = {}
  local damaged = {}
  local names = {}
  for name in vim.fs.dir(M.folder) do
    table.insert(names, name)
  end
  table.sort(names)
  for _, name in ipairs(names) do
    local path = M.folder .. "/" .. name
    local stem, by, kind = name:match("^(.*)%+(" .. owner.PATTERN .. ")%.(%a+)$")
    stem = stem or name:match("^(.*)%.json$")
    local is_free = stem and not seen[path] and (not by or owner.is_gone(by, path))
    if is_free and kind == "partial" then
      uv.fs_unlink(path)
    elseif is_free then
      local ok, saved = pcall(read, path)
      if ok and saved and claim(path, stem:sub(1, 40)) then
        vim.list_extend(texts, saved)
      elseif not ok and uv.fs_lstat(path) then
        seen[path] = true
        table.insert(damaged, path)
      end
    end
  end
  return texts, damaged
end

return M
