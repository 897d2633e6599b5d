--- Finds what can complete a word. Placeholders and a folder's entries are found here, and the rest by
--- the host.
local candidates = require("codex.prompt.candidates")
local channel = require("codex.editor.channel")
local host = require("codex.host")

local M = {}

local MOST_ENTRIES = 200
--- Completion plugins hold their whole menu back until this answers, so the wait for the host is short
--- when there is something to show.
local WAIT_MS = { with_matches = 400, without = 5000 }

---@type table<integer, { root: string, word: codex.Word, finish: fun(found: codex.Match[]) }>
local waiting = {}
local tickets = 0

---@param ticket integer
local function ask(ticket)
  local root = waiting[ticket].root
  local word = waiting[ticket].word
  channel.notify(
    "prompt.word_typed",
    { ticket = ticket, root = root, trigger = word.trigger, query = word.query }
  )
end

host.on_attach(function()
  if waiting[tickets] then
    ask(tickets)
  end
end)

---@param ticket integer
---@param matches codex.Match[]
function M.receive(ticket, matches)
  if waiting[ticket] then
    waiting[ticket].finish(matches)
  end
end

---@param word codex.Word
---@param root string
---@return codex.Match[] matches
---@return boolean is_all
local function own_matches(word, root)
  if word.trigger == "{" then
    return vim.tbl_map(function(name)
      return { word = name, kind = "placeholder" }
    end, candidates.placeholder(word.text)),
      true
  elseif word.trigger ~= "@" then
    return {}, false
  end
  local matches = vim.tbl_map(function(path)
    local text = path:find('[%s"]') and vim.json.encode(path) or path
    return { word = "@" .. text, kind = vim.endswith(path, "/") and "folder" or "file" }
  end, candidates.paths(word.query, root, MOST_ENTRIES))
  -- Codex's file search is of no use for an empty query, or for a path outside the workspace.
  local is_outside = word.query:find("^[/~]") or word.query:find("^%.%.?/")
  return matches, word.query == "" or is_outside ~= nil or (#matches > 0 and vim.endswith(word.query, "/"))
end

--- Calls `done` exactly once, and does not block on the host.
---@param word codex.Word
---@param root string
---@param done fun(matches: codex.Match[])
function M.find(word, root, done)
  local matches, is_all = own_matches(word, root)
  if is_all or not host.start() then
    return done(matches)
  end
  tickets = tickets + 1
  local ticket = tickets
  local function finish(found)
    waiting[ticket] = nil
    local listed = {}
    for _, match in ipairs(matches) do
      listed[match.word] = true
    end
    for _, match in ipairs(found) do
      if not listed[match.word] then
        table.insert(matches, match)
      end
    end
    done(matches)
  end
  waiting[ticket] = { root = root, word = word, finish = finish }
  ask(ticket)
  vim.defer_fn(function()
    M.receive(ticket, {})
  end, #matches > 0 and WAIT_MS.with_matches or WAIT_MS.without)
end

return M
