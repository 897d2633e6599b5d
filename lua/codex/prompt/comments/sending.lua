--- The `{comments}` placeholder. A remark is removed once Codex has it, and is backed up until then.
local backup = require("codex.host.backup")
local fs = require("codex.base.fs")
local pending = require("codex.host.pending")
local project = require("codex.project")
local store = require("codex.prompt.comments.store")

local M = {}

--- The remark that a part of `{comments}` was made from.
---@type table<codex.Part, codex.Remark>
local origins = setmetatable({}, { __mode = "k" })

---@param remark codex.Remark
---@return string
local function place_of(remark)
  return "#L" .. remark.first .. (remark.last > remark.first and "-" .. remark.last or "")
end

--- A workspace's remarks. A buffer's root can change after the remark was made, as when a language server
--- attaches.
---@param root string
---@return codex.Remark[]
function M.of_project(root)
  return vim.tbl_filter(function(remark)
    return remark.root == root or (remark.file.buf ~= nil and project.root(remark.file.buf) == root)
  end, store.all())
end

---@type codex.Placeholder
function M.placeholder(_, root)
  local is_fresh = {}
  for _, remark in ipairs(M.of_project(root)) do
    if not is_fresh[remark.file] then
      is_fresh[remark.file] = true
      store.refresh(remark.file)
    end
  end
  local parts = vim.tbl_map(function(remark)
    local file = remark.file
    local code = remark.is_gone and remark.cut or vim.list_slice(file.lines, remark.first, remark.last)
    local part = { path = file.path, first = remark.first, last = remark.last, language = file.filetype }
    part.text = remark.text .. (remark.is_gone and " (about these lines, which were since deleted)" or "")
    part.code = table.concat(code, "\n")
    origins[part] = remark
    remark.places[place_of(remark)] = true
    return part
  end, M.of_project(root))
  return parts, "this project has no remarks. Pin one with :CodexComment"
end

--- Removes the characters that the host escapes or quotes, so that a remark can be found in the sent
--- text.
---@param text string
---@return string
local function plain(text)
  return (
    text:gsub('[%c"\\]', ""):gsub("\226\144[\128-\161]", ""):gsub("\194[\128-\159]", ""):gsub("<U%+%x+>", "")
  )
end

--- Removes the remarks that a sent chat message quotes. The message has passed through the input, where
--- the user may have edited it after a failure, so only its text tells which remarks it has.
---@param message string
local function clear_those_in(message)
  local sent
  for _, remark in ipairs(store.all()) do
    for place in pairs(remark.places) do
      sent = sent or plain(message)
      if sent:find(plain(vim.fs.basename(remark.file.path) .. place .. " " .. remark.text), 1, true) then
        store.remove(remark)
        break
      end
    end
  end
end

---@param pieces codex.Piece[] of a prompt that was sent
local function clear_those_among(pieces)
  local comments = vim.iter(pieces):find(function(piece)
    return piece.placeholder == "comments"
  end)
  for _, part in ipairs(comments and comments.parts or {}) do
    if origins[part] then
      store.remove(origins[part])
    end
  end
end

pending.on_settled(function(entry, outcome)
  local request = entry.request
  if outcome.reason then
    return
  elseif request.action == "chat_send" then
    clear_those_in(entry.text)
  elseif request.action == "edit" or (request.action == "ask" and request.context.view == "terminal") then
    clear_those_among(request.args.pieces)
  end
end)

-- The backup has one text for each workspace, which :CodexQueue can send as it is.
backup.track(function()
  local texts = {}
  local by_root = {}
  for _, remark in ipairs(store.all()) do
    local root = remark.root
    local path = remark.file.path
    path = fs.contains(root, path) and path:sub(#root + 1):gsub("^/", "") or path
    local line = ("@%s%s %s\n"):format(
      path:find('[%s"]') and ("%q"):format(path) or path,
      place_of(remark),
      remark.text
    )
    if not by_root[root] then
      by_root[root] = { root = root, text = "", reason = "remarks that were unsent when Neovim ended" }
      table.insert(texts, by_root[root])
    end
    by_root[root].text = by_root[root].text .. line
  end
  return texts
end)

return M
