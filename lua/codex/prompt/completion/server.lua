--- A language server inside Neovim that only completes. It reads the buffers directly, so no text is
--- synced.
local matches = require("codex.prompt.completion.matches")
local words = require("codex.prompt.completion.word")

local CAPABILITIES = {
  positionEncoding = "utf-8",
  -- Besides the real triggers, `}`, `.` and `"` are listed: blink.cmp closes its menu at any sign that is
  -- not, and takes a paired `}` for the character that was typed.
  completionProvider = { triggerCharacters = { "@", "$", "/", "{", "}", ".", '"' } },
}
--- lsp.CompletionItemKind. Engines would put brackets after a Function or a Method.
local KINDS = { file = 17, folder = 19, skill = 9, command = 14, placeholder = 6 }
local CANCELLED = { code = -32800, message = "cancelled" }
local NO_METHOD = { code = -32601, message = "codex.nvim only completes" }
--- A field that blink.cmp reads. Without it, blink.cmp lists the folders of `/` ahead of the slash
--- commands.
local SCORE_OFFSET = 20

---@param word codex.Word
---@param match codex.Match
---@param rank integer
---@return lsp.CompletionItem
local function item_of(word, match, rank)
  local range = {
    start = { line = word.row, character = word.start },
    ["end"] = { line = word.row, character = word.cursor + #(word.closer or "") },
  }
  return {
    label = match.word,
    kind = KINDS[match.kind],
    labelDetails = match.summary and { description = match.summary },
    documentation = match.info,
    -- The typed text is included, or the completion plugin would filter out Codex's fuzzy matches.
    filterText = word.trigger == "@" and word.text .. " " .. match.word or match.word,
    sortText = ("%04d"):format(rank),
    score_offset = SCORE_OFFSET,
    textEdit = { range = range, newText = match.word },
  }
end

---@param params lsp.CompletionParams
---@param reply fun(err: nil, list: lsp.CompletionList)
local function complete(params, reply)
  -- vim.uri_to_bufnr() would make a buffer for a name that is gone.
  local buf = vim.iter(vim.api.nvim_list_bufs()):find(function(each)
    return vim.b[each].codex_triggers ~= nil and vim.uri_from_bufnr(each) == params.textDocument.uri
  end)
  local word = buf and words.at(buf, params.position.line, params.position.character)
  if not word then
    return reply(nil, { isIncomplete = true, items = {} })
  end
  matches.find(word, vim.b[buf].codex_root, function(found)
    local items = {}
    for rank, match in ipairs(found) do
      items[rank] = item_of(word, match, rank)
    end
    reply(nil, { isIncomplete = true, items = items })
  end)
end

---@param dispatchers vim.lsp.rpc.Dispatchers
---@return vim.lsp.rpc.PublicClient
return function(dispatchers)
  local server = {}
  local is_closed = false
  local last_id = 0
  ---@type table<integer, fun(err: table?, result: any)>
  local open = {}

  function server.request(method, params, callback, on_reply)
    last_id = last_id + 1
    local id = last_id
    local function reply(err, result)
      if open[id] then
        open[id] = nil
        if on_reply then
          on_reply(id)
        end
        -- A cancelled request gets no callback, as with Neovim's own transport.
        if err ~= CANCELLED then
          callback(err, result, id)
        end
      end
    end
    open[id] = reply
    -- These two are answered at once, so that attaching and quitting wait for nothing.
    if method == "initialize" then
      reply(nil, { capabilities = vim.deepcopy(CAPABILITIES) })
    elseif method == "shutdown" then
      reply()
    elseif method == "textDocument/completion" then
      -- Callers expect the request's id before its reply.
      complete(params, vim.schedule_wrap(reply))
    else
      vim.schedule_wrap(reply)(NO_METHOD)
    end
    return true, id
  end

  function server.notify(method, params)
    if method == "exit" then
      server.terminate()
    elseif method == "$/cancelRequest" and open[params.id] then
      open[params.id](CANCELLED)
    end
    return true
  end

  function server.is_closing()
    return is_closed
  end

  function server.terminate()
    if not is_closed then
      is_closed = true
      dispatchers.on_exit(0, 0)
    end
  end

  return server
end
