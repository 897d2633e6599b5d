--- Asks the servers which lines refer to the symbols that Codex changed.
local documents = require("codex.lsp.documents")
local fs = require("codex.base.fs")
local text = require("codex.lsp.text")

local M = {}

local MAX_SYMBOLS = 10
local MAX_PLACES = 500
--- The kinds of symbol whose inner names cannot be used from another file.
local FUNCTIONS = { "Function", "Method", "Constructor" }

---@param range lsp.Range
---@param spans codex.LineSpan[]
---@return boolean
local function is_changed(range, spans)
  return vim.iter(spans):any(function(span)
    return span.first <= range["end"].line + 1 and range.start.line + 1 <= span.last
  end)
end

---@param document codex.Document
---@param client vim.lsp.Client
---@param symbol lsp.DocumentSymbol|lsp.SymbolInformation
---@return lsp.Position
local function position_of_name(document, client, symbol)
  if symbol.selectionRange then
    return symbol.selectionRange.start
  end
  local start = symbol.location.range.start
  local line = document.lines[start.line + 1] or ""
  local at = line:find(symbol.name, 1, true)
  return at and { line = start.line, character = text.character_of(client, line, at - 1) } or start
end

---@param symbols any a server's list of symbols, or its null
---@param spans codex.LineSpan[]
---@return (lsp.DocumentSymbol|lsp.SymbolInformation)[] each member before the type that has it
local function changed_among(symbols, spans)
  local found = {}
  for _, symbol in ipairs(type(symbols) == "table" and symbols or {}) do
    if is_changed(symbol.range or symbol.location.range, spans) then
      if not vim.list_contains(FUNCTIONS, vim.lsp.protocol.SymbolKind[symbol.kind]) then
        vim.list_extend(found, changed_among(symbol.children, spans))
      end
      table.insert(found, symbol)
    end
  end
  return found
end

---@param locations lsp.Location[]
---@param own_uri string places in this file are left out, since it is checked anyway
---@return codex.Reference[]
local function references_in(locations, own_uri)
  local own = vim.uri_to_fname(own_uri)
  local found = {}
  for _, each in ipairs(vim.list_slice(locations, 1, MAX_PLACES)) do
    local name = vim.uri_to_fname(each.uri)
    if name ~= own then
      table.insert(found, { path = fs.real(name), line = each.range.start.line + 1 })
    end
  end
  return found
end

---@class codex.CallerSearch
---@field ask_about fun(document: codex.Document, spans: codex.LineSpan[])
---@field stop fun()

--- One search asks about at most `MAX_SYMBOLS` symbols.
---@param on_found fun(references: codex.Reference[])
---@return codex.CallerSearch
function M.search(on_found)
  local cancels = {}
  local asked = 0

  ---@param served codex.Served
  ---@param position lsp.Position
  local function ask_for_references(served, position)
    local params =
      { textDocument = { uri = served.uri }, position = position, context = { includeDeclaration = false } }
    local cancel = documents.request(served.client, "textDocument/references", params, function(_, locations)
      local found = references_in(locations or {}, served.uri)
      if #found > 0 then
        on_found(found)
      end
    end)
    table.insert(cancels, cancel)
  end

  local function ask_about(document, spans)
    for _, served in ipairs(document.servers) do
      local client = served.client
      local function on_symbols(_, symbols)
        for _, symbol in ipairs(vim.list_slice(changed_among(symbols, spans), 1, MAX_SYMBOLS - asked)) do
          asked = asked + 1
          ask_for_references(served, position_of_name(document, client, symbol))
        end
      end
      local method = "textDocument/documentSymbol"
      if client:supports_method(method) and client:supports_method("textDocument/references") then
        local params = { textDocument = { uri = served.uri } }
        table.insert(cancels, documents.request(client, method, params, on_symbols))
      end
    end
  end

  local function stop()
    for _, cancel in ipairs(cancels) do
      cancel()
    end
  end

  return { ask_about = ask_about, stop = stop }
end

return M
