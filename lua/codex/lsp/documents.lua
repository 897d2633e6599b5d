--- A file as the running servers know it. One that is not open gets no buffer: its text goes
--- straight to the servers, so no autocommand, modeline or swap file is involved.
local fs = require("codex.base.fs")
local hidden_files = require("codex.lsp.hidden")
local servers = require("codex.lsp.servers")
local text = require("codex.lsp.text")
local traffic = require("codex.lsp.traffic")

local M = {}

local MAX_HIDDEN = 40
---@type table<fun(), integer> how to close each hidden document, and when it was opened
local hidden = {}

---@class codex.Served
---@field client vim.lsp.Client
---@field uri string

---@class codex.Document
---@field path string
---@field buf integer? if the user has it open
---@field lines string[]
---@field servers codex.Served[] never empty
---@field close fun() must be called

--- Sends the edits that Neovim is holding back.
---@param client vim.lsp.Client
function M.flush(client)
  local has_tracking, tracking = pcall(require, "vim.lsp._changetracking")
  if has_tracking then
    pcall(tracking.flush, client)
  end
end

---@param buf integer
---@return codex.Document?
---@return string? why_not
function M.of_buffer(buf)
  local served = vim.tbl_map(function(client)
    local uri = vim.uri_from_bufnr(buf)
    traffic.of(client, uri)
    M.flush(client)
    return { client = client, uri = uri }
  end, servers.running({ bufnr = buf }))
  if #served == 0 then
    return nil, "No language server is running for this file."
  end
  local path = fs.real(vim.api.nvim_buf_get_name(buf))
  return setmetatable({ path = path, buf = buf, servers = served, close = function() end }, {
    -- The lines are read on first use, since most callers want only the diagnostics.
    __index = function(document, key)
      if key == "lines" then
        document.lines = vim.api.nvim_buf_get_lines(buf, 0, -1, false)
        return document.lines
      end
    end,
  })
end

---@param client vim.lsp.Client
---@param filetype string
---@return string
local function language_of(client, filetype)
  local ok, language = pcall(client.get_language_id, -1, filetype)
  return ok and language or filetype
end

---@param path string
---@param lines string[]?
---@return string
function M.filetype_of(path, lines)
  local ok, filetype = pcall(vim.filetype.match, { filename = path, contents = lines })
  -- Without a buffer, Neovim 0.11 cannot tell TypeScript from a Qt translation.
  return ok and filetype or path:find("%.ts$") and "typescript" or ""
end

--- Opens a file on the servers that fit it. A document with no buffer is called hidden. At most `MAX_HIDDEN`
--- are open at once, and the oldest is closed to make way.
---@param path string
---@return codex.Document?
---@return string? why_not a sentence
function M.open(path)
  path = fs.real(path)
  for _, buf in ipairs(vim.api.nvim_list_bufs()) do
    local file = vim.api.nvim_buf_is_loaded(buf) and fs.file_of(buf)
    if file and (file == path or vim.uv.fs_realpath(file) == path) then
      return M.of_buffer(buf)
    end
  end
  local content = text.read(path)
  if not content then
    return nil, "The file is missing, binary or over 1 MB."
  end
  local lines = text.lines_of(content)
  local filetype = M.filetype_of(path, vim.list_slice(lines, 1, 100))
  local served = filetype ~= "" and servers.fitting(path, filetype) or {}
  if #served == 0 then
    return nil, "No language server is running for this file."
  elseif vim.tbl_count(hidden) >= MAX_HIDDEN then
    local oldest = vim.tbl_keys(hidden)
    table.sort(oldest, function(a, b)
      return hidden[a] < hidden[b]
    end)
    oldest[1]()
  end
  local closers = vim.tbl_map(function(each)
    M.flush(each.client)
    return hidden_files.open(each.client, each.uri, language_of(each.client, filetype), content)
  end, served)
  local function close()
    hidden[close] = nil
    while #closers > 0 do
      table.remove(closers)()
    end
  end
  hidden[close] = vim.uv.hrtime()
  return { path = path, lines = lines, servers = served, close = close }
end

--- Sends a request without Client:request, which would fire the user's LspRequest autocommands. `on_reply` is
--- not called once the request is cancelled.
---@param client vim.lsp.Client
---@param method string
---@param params table
---@param on_reply fun(err: lsp.ResponseError?, result: any)
---@return fun() cancel
function M.request(client, method, params, on_reply)
  local is_over = false
  local function reply(err, result)
    if not is_over then
      is_over = true
      on_reply(err, result ~= vim.NIL and result or nil)
    end
  end
  local ok, id = client.rpc.request(method, params, reply)
  if not ok then
    vim.schedule(function()
      reply({ code = -32603, message = "The language server has stopped." })
    end)
  end
  return function()
    if not is_over and id then
      client.rpc.notify("$/cancelRequest", { id = id })
    end
    is_over = true
  end
end

return M
