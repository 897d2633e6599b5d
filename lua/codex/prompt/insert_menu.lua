--- Completion in a prompt buffer, through Neovim's own menu: as you type, and on CTRL-X CTRL-O.
local candidates = require("codex.prompt.candidates")
local channel = require("codex.editor.channel")

local M = {}

---@type { ticket: integer, buf: integer, start: integer, word: string }?
local asked
local tickets = 0

---@return integer? start column of the word before the cursor, if it begins with a trigger
---@return string word
local function word_at_cursor()
  local before = vim.fn.getline("."):sub(1, vim.fn.col(".") - 1):sub(-500)
  local triggers = vim.b.codex_triggers
  local word = before:match("%S*$")
  word = ("{"):match(triggers) and word:match("{[%w_]*$") or word:match("^" .. triggers .. ".*") or ""
  return word ~= "" and vim.fn.col(".") - #word or nil, word
end

---@param ticket integer
---@param items { word: string, info: string? }[]
function M.show(ticket, items)
  local is_waiting = asked and asked.ticket == ticket and asked.buf == vim.api.nvim_get_current_buf()
  if is_waiting and vim.fn.mode() == "i" and select(2, word_at_cursor()) == asked.word then
    for _, item in ipairs(items) do
      -- A fuzzy match need not start with what was typed.
      item.equal = 1
    end
    vim.fn.complete(asked.start, items)
  end
end

---@param word string
---@return string[]
local function local_matches(word)
  if word:sub(1, 1) == "{" then
    return candidates.placeholder(word)
  end
  return vim.tbl_map(function(path)
    return path:find("%s") and ('@"%s"'):format(path) or "@" .. path
  end, candidates.paths(word:sub(2), vim.b.codex_root))
end

local function ask()
  local start, word = word_at_cursor()
  if not start then
    asked = nil
    return
  end
  tickets = tickets + 1
  asked = { ticket = tickets, buf = vim.api.nvim_get_current_buf(), start = start, word = word }
  -- Codex's search has nothing to say until there is something to match.
  if vim.b.codex_view == "chat" and word ~= "@" then
    return channel.notify("prompt.word_typed", { ticket = tickets, root = vim.b.codex_root, word = word })
  end
  M.show(
    tickets,
    vim.tbl_map(function(match)
      return { word = match }
    end, local_matches(word))
  )
end

--- The matches come later, so this cancels Neovim's wait for them.
---@return integer
function M.omnifunc()
  vim.schedule(function()
    if vim.b.codex_triggers then
      ask()
    end
  end)
  return -3
end

---@param buf integer
---@param triggers string a Lua character class
function M.attach(buf, triggers)
  vim.b[buf].codex_triggers = triggers
  vim.bo[buf].omnifunc = "v:lua.require'codex.prompt.insert_menu'.omnifunc"
  vim.bo[buf].completeopt = "menuone,noselect,popup"
  local has_typed = false
  vim.api.nvim_create_autocmd({ "InsertCharPre", "TextChangedI", "TextChangedP" }, {
    buffer = buf,
    callback = function(event)
      -- Choosing a match also changes the text, and must not reopen the menu.
      if has_typed and event.event ~= "InsertCharPre" then
        ask()
      end
      has_typed = event.event == "InsertCharPre"
    end,
  })
end

return M
