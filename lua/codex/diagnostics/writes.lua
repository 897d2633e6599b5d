--- Tells the language servers of the files that Codex has written. Neovim tells them only of its own writes,
--- and of others only if it watches files.
local documents = require("codex.lsp.documents")
local in_slices = require("codex.lsp.in_slices")
local reload = require("codex.reload")
local servers = require("codex.lsp.servers")
local traffic = require("codex.lsp.traffic")

local M = {}

--- Of the files that are not open, how many get a save.
local MAX_HIDDEN = 20
--- A check that follows uses the same files, so they stay open for it.
local STAY_OPEN_MS = 1500
local RELOAD_RETRY_MS = 25
local CHANGE_TYPES = { created = 1, changed = 2, deleted = 3 }

---@param path string
---@return number by `vim.uv.now()`
local function time_of_write(path)
  local stat = vim.uv.fs_stat(path)
  local now = vim.uv.now()
  return stat and math.min(now, traffic.on_loop_clock(stat.ctime.sec * 1000 + stat.ctime.nsec / 1e6)) or now
end

--- A server would miss a new module or still see a deleted one, so each server hears of those.
---@param file codex.WrittenFile
---@param told string[]
local function send_file_event(file, told)
  for _, served in ipairs(servers.fitting(file.path, documents.filetype_of(file.path))) do
    local client = served.client
    local server = traffic.of_server(client)
    server.changed_at = math.max(server.changed_at, time_of_write(file.path))
    if file.kind ~= "changed" or vim.list_contains(told, client.name) then
      local change = { uri = served.uri, type = CHANGE_TYPES[file.kind] }
      client.rpc.notify("workspace/didChangeWatchedFiles", { changes = { change } })
    end
  end
end

---@param document codex.Document
---@param told string[]
local function send_save(document, told)
  -- The server has the buffer's text, which is not the one that Codex saved.
  if document.buf and vim.bo[document.buf].modified then
    return
  end
  for _, served in ipairs(document.servers) do
    local options = servers.save_options(served.client)
    if options and vim.list_contains(told, served.client.name) then
      local params = { textDocument = { uri = served.uri } }
      if options.includeText then
        params.text = table.concat(document.lines, "\n") .. "\n"
      end
      served.client.rpc.notify("textDocument/didSave", params)
    end
  end
end

--- Checks and tool calls that come later wait for this.
---@param files codex.WrittenFile[] the most recent first
---@param told string[] the names of the servers that may be told of a save
function M.announce(files, told)
  in_slices.run(function()
    -- A server must have a buffer's new text before it hears of the save.
    while reload.is_waiting() do
      in_slices.sleep(RELOAD_RETRY_MS)
    end
    for _, file in ipairs(files) do
      send_file_event(file, told)
      in_slices.pause_if_due()
    end
    local open = reload.by_path()
    local hidden = 0
    for _, file in ipairs(files) do
      local document = (open[file.path] or hidden < MAX_HIDDEN) and documents.open(file.path)
      if document then
        send_save(document, told)
      end
      if document and not document.buf then
        hidden = hidden + 1
        vim.defer_fn(document.close, STAY_OPEN_MS)
      end
      in_slices.pause_if_due()
    end
  end)
end

return M
