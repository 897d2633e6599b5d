--- The tools `definition`, `references`, `hover` and `symbols`.
local documents = require("codex.lsp.documents")
local jobs = require("codex.tools.job")
local places = require("codex.tools.places")
local servers = require("codex.lsp.servers")
local symbol = require("codex.tools.symbol")
local text = require("codex.lsp.text")

local M = {}

local MAX_HOVER_BYTES = 20000

---@alias codex.tools.Reply { client: vim.lsp.Client, result: any }
---@alias codex.tools.Asked { client: vim.lsp.Client, params: table }

--- Turns null into nil, since some servers write an absent field as null.
---@param value any
---@return any
local function given(value)
  return value ~= vim.NIL and value or nil
end

--- Asks all the servers at once. `read` turns the replies that have come so far into findings.
---@param job codex.tools.Job
---@param method string
---@param asked codex.tools.Asked[]
---@param read fun(replies: codex.tools.Reply[]): codex.ToolFindings
---@param on_done fun(findings: codex.ToolFindings)
local function ask_all(job, method, asked, read, on_done)
  local replies = {}
  local due = #asked
  local failure = nil
  function job.so_far()
    return read(replies)
  end
  for _, each in ipairs(asked) do
    local function on_reply(err, result)
      failure = err and places.start_of(each.client.name .. ": " .. tostring(err.message), 400) or failure
      if result then
        table.insert(replies, { client = each.client, result = result })
      end
      due = due - 1
      if due == 0 then
        on_done(vim.tbl_extend("keep", read(replies), { problem = failure and "failed", detail = failure }))
      end
    end
    job.hold(documents.request(each.client, method, each.params, jobs.guarded(job, on_reply)))
  end
end

---@param query codex.ToolQuery
---@param replies codex.tools.Reply[]
---@return codex.ToolFindings
local function read_locations(query, replies)
  local found = {}
  for _, reply in ipairs(replies) do
    for _, each in ipairs(vim.islist(reply.result) and reply.result or { reply.result }) do
      local range = each.targetSelectionRange or each.range
      table.insert(found, places.from_server(reply.client, each.targetUri or each.uri, range))
    end
  end
  return { places = places.list(query.root, found, query.tool == "definition") }
end

---@param replies codex.tools.Reply[]
---@return codex.ToolFindings
local function read_hovers(_, replies)
  local lines = {}
  for _, reply in ipairs(replies) do
    vim.lsp.util.convert_input_to_markdown_lines(given(reply.result.contents) or "", lines)
  end
  return { hover = places.start_of(vim.trim(table.concat(lines, "\n")), MAX_HOVER_BYTES) }
end

---@param job codex.tools.Job
function M.at_symbol(job)
  local query = job.query
  local method = "textDocument/" .. query.tool
  local document, why_not = jobs.open(job)
  local able = vim.tbl_filter(function(served)
    return served.client:supports_method(method, document.buf)
  end, document and document.servers or {})
  if not document or #able == 0 then
    return job.finish({ problem = "no_server", detail = why_not })
  end
  local spots = symbol.find(document.lines, query.line, query.name)
  if #spots == 0 then
    return job.finish({ problem = "no_symbol" })
  end
  local function try(index)
    local spot = spots[index]
    local asked = vim.tbl_map(function(served)
      local character = text.character_of(served.client, document.lines[spot.line], spot.byte)
      local params = {
        textDocument = { uri = served.uri },
        position = { line = spot.line - 1, character = character },
        context = query.tool == "references" and { includeDeclaration = true } or nil,
      }
      return { client = served.client, params = params }
    end, able)
    ask_all(job, method, asked, function(replies)
      local findings = (query.tool == "hover" and read_hovers or read_locations)(query, replies)
      findings.line = spot.line
      return findings
    end, function(findings)
      local is_empty = findings.hover == "" or findings.places and findings.places.total == 0
      if is_empty and not findings.problem and spots[index + 1] then
        return try(index + 1)
      end
      job.finish(findings)
    end)
  end
  try(1)
end

---@param query codex.ToolQuery
---@param replies codex.tools.Reply[]
---@return codex.ToolFindings
local function read_symbols(query, replies)
  -- Servers match loosely and the list may be cut, so exact matches come first, then names that contain the
  -- query.
  local same = {}
  local holding = {}
  local others = {}
  local wanted = query.name:lower()
  for _, reply in ipairs(replies) do
    for _, each in ipairs(reply.result) do
      local found = places.from_server(reply.client, each.location.uri, given(each.location.range))
      local container = given(each.containerName) or ""
      local name = each.name:lower()
      local kind = (vim.lsp.protocol.SymbolKind[each.kind] or "symbol"):lower()
      found.label = kind .. " " .. each.name .. (container ~= "" and " in " .. container or "")
      table.insert(name == wanted and same or name:find(wanted, 1, true) and holding or others, found)
    end
  end
  return { places = places.list(query.root, vim.list_extend(vim.list_extend(same, holding), others)) }
end

---@param job codex.tools.Job
function M.symbols(job)
  local asked = {}
  for _, client in ipairs(servers.of_project(job.query.root)) do
    if client:supports_method("workspace/symbol") then
      documents.flush(client)
      table.insert(asked, { client = client, params = { query = job.query.name } })
    end
  end
  if #asked == 0 then
    return job.finish({ problem = "no_server" })
  end
  ask_all(job, "workspace/symbol", asked, function(replies)
    return read_symbols(job.query, replies)
  end, job.finish)
end

return M
