--- The language servers that are already running. Nothing here starts one.
local fs = require("codex.base.fs")

local M = {}

--- Our own completion server, and assistants that would upload the file.
local NOT_LANGUAGE_SERVERS = { "^codex", "copilot" }

---@param filter vim.lsp.get_clients.Filter?
---@return vim.lsp.Client[]
function M.running(filter)
  -- If vim.lsp is not loaded, no server runs, and loading it would take half a frame.
  if not package.loaded["vim.lsp"] then
    return {}
  end
  return vim.tbl_filter(function(client)
    return not client:is_stopped()
      and not vim.iter(NOT_LANGUAGE_SERVERS):any(function(pattern)
        return client.name:lower():find(pattern) ~= nil
      end)
  end, vim.lsp.get_clients(filter))
end

---@param client vim.lsp.Client
---@return integer[] its loaded buffers that edit a file
function M.buffers_of(client)
  return vim.tbl_filter(function(buf)
    return vim.api.nvim_buf_is_loaded(buf) and fs.file_of(buf) ~= nil
  end, vim.tbl_keys(client.attached_buffers))
end

--- A server with no root serves the folders of its buffers.
---@param client vim.lsp.Client
---@return string[]
local function folders_of(client)
  local folders = { client.root_dir }
  for _, folder in ipairs(client.workspace_folders or {}) do
    table.insert(folders, vim.uri_to_fname(folder.uri))
  end
  return #folders > 0 and folders
    or vim.tbl_map(function(buf)
      return vim.fs.dirname(vim.api.nvim_buf_get_name(buf))
    end, M.buffers_of(client))
end

---@param root string a real path
---@return vim.lsp.Client[] the servers whose folder is `root`, or lies above or below it
function M.of_project(root)
  return vim.tbl_filter(function(client)
    return vim.iter(folders_of(client)):map(fs.real):any(function(folder)
      return fs.contains(folder, root) or fs.contains(root, folder)
    end)
  end, M.running())
end

---@param client vim.lsp.Client
---@param filetype string
---@return boolean
local function takes(client, filetype)
  local filetypes = (client.config --[[@as vim.lsp.Config]]).filetypes
  return vim.list_contains(filetypes or {}, filetype)
    or vim.iter(M.buffers_of(client)):any(function(buf)
      return vim.bo[buf].filetype == filetype
    end)
end

--- The servers that can take this file. Of several with one name, only the one with the nearest root counts.
---@param path string a real path
---@param filetype string
---@return { client: vim.lsp.Client, uri: string }[] each with the URI by which it knows the file
function M.fitting(path, filetype)
  local best = {}
  for _, client in ipairs(M.running()) do
    for _, folder in ipairs(takes(client, filetype) and folders_of(client) or {}) do
      local real = fs.real(folder)
      local known = best[client.name]
      if fs.contains(real, path) and (not known or #real > known.depth) then
        local uri = vim.uri_from_fname(vim.fs.joinpath(folder, path:sub(#real + 1)))
        best[client.name] = { client = client, uri = uri, depth = #real }
      end
    end
  end
  return vim.tbl_values(best)
end

---@param client vim.lsp.Client
---@return { identifier: string? }[] one for each kind of diagnostics that it gives on request
function M.pulls(client)
  local fixed = client.server_capabilities.diagnosticProvider
  local found = {}
  if fixed then
    found[type(fixed) == "table" and fixed.identifier or ""] = true
  end
  for _, registrations in pairs(client.registrations or {}) do
    for _, each in ipairs(registrations) do
      if each.method == "textDocument/diagnostic" then
        found[vim.tbl_get(each, "registerOptions", "identifier") or ""] = true
      end
    end
  end
  return vim.tbl_map(function(identifier)
    return { identifier = identifier ~= "" and identifier or nil }
  end, vim.tbl_keys(found))
end

---@param client vim.lsp.Client
---@return lsp.SaveOptions? nothing if the server does not want to hear of saves
function M.save_options(client)
  local save = vim.tbl_get(client.server_capabilities, "textDocumentSync", "save")
  if type(save) == "table" then
    return save
  elseif save == true then
    return {}
  end
end

---@param client vim.lsp.Client
---@return boolean whether it has reported work that it has not finished
function M.is_busy(client)
  return next(client.progress.pending) ~= nil
end

return M
