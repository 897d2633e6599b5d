--- A server's diagnostics as the host gets them: errors only, and bounded.
local documents = require("codex.lsp.documents")
local fs = require("codex.base.fs")
local loading = require("codex.diagnostics.loading")
local servers = require("codex.lsp.servers")
local text = require("codex.lsp.text")
local user_edits = require("codex.diagnostics.user_edits")
local utf8 = require("codex.base.utf8")

local M = {}

local MAX_ERRORS = 1000
local MAX_BYTES = 1000

---@param value any
---@return string
local function short(value)
  local is_plain = type(value) == "string" or type(value) == "number"
  return is_plain and utf8.repair(tostring(value):sub(1, MAX_BYTES)) or ""
end

---@param diagnostic lsp.Diagnostic
---@return boolean
function M.is_error(diagnostic)
  return diagnostic.severity == 1 or type(diagnostic.severity) ~= "number"
end

---@param client vim.lsp.Client
---@return { edits: string, is_settled: boolean } as in a list of this server
function M.state_of(client)
  local edits, is_settled = user_edits.of(client)
  -- A list from before the server had loaded counts as outdated, like one from before an edit.
  local was_slow, is_loading = loading.state_of(client)
  return { edits = edits .. (was_slow and " loaded" or ""), is_settled = is_settled and not is_loading }
end

---@param document { path: string, lines: string[] }
---@param client vim.lsp.Client
---@param diagnostics lsp.Diagnostic[]
---@return codex.ErrorList
function M.of(document, client, diagnostics)
  local errors = {}
  local twins = {}
  for _, each in ipairs(diagnostics) do
    local row = vim.tbl_get(each, "range", "start", "line")
    local character = vim.tbl_get(each, "range", "start", "character")
    if
      M.is_error(each)
      and type(row) == "number"
      and type(character) == "number"
      and #errors < MAX_ERRORS
    then
      row = math.max(0, math.min(math.floor(row), #document.lines - 1))
      local line = document.lines[row + 1] or ""
      twins[line] = 0
      table.insert(errors, {
        line = row + 1,
        column = text.column_of(client, line, math.max(0, math.floor(character))),
        message = short(type(each.message) == "table" and each.message.value or each.message),
        code = short(each.code),
        text = line,
      })
    end
  end
  for _, line in ipairs(#errors > 0 and document.lines or {}) do
    twins[line] = twins[line] and twins[line] + 1
  end
  for _, each in ipairs(errors) do
    each.twins = twins[each.text]
    each.text = short(each.text)
  end
  local state = M.state_of(client)
  return {
    path = document.path,
    server = client.name,
    errors = errors,
    edits = state.edits,
    is_settled = state.is_settled,
  }
end

--- Files with unsaved edits are left out: Codex can neither see nor mend their text.
---@param root string
---@return codex.Document[] the project's open files that have a server
function M.open_documents(root)
  local buffers = {}
  for _, client in ipairs(servers.running()) do
    for _, buf in ipairs(servers.buffers_of(client)) do
      buffers[buf] = true
    end
  end
  return vim
    .iter(vim.tbl_keys(buffers))
    :map(function(buf)
      local document = documents.of_buffer(buf)
      local is_wanted = document and not vim.bo[buf].modified and fs.contains(root, document.path)
      if is_wanted then
        return document
      end
    end)
    :totable()
end

return M
