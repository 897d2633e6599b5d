--- Sends events from Lua to the host. What may be sent is declared in src/*/contract.ts.
local M = {}

---@type integer?
local channel
---@type { event: string, items: any[], pack: fun(items: any[]): any[] }?
local batch

local function flush()
  local due = batch
  batch = nil
  if due and channel then
    pcall(vim.rpcnotify, channel, due.event, due.pack(due.items))
  end
end

---@param id integer? nil while no host listens
function M.set(id)
  channel = id
  batch = nil
end

--- Drops the event if no host listens. A new host is told the current state when it attaches.
---@type codex.Notify
M.notify = function(event, payload)
  flush()
  if channel then
    pcall(vim.rpcnotify, channel, event, payload)
  end
end

--- Adds an item to a batch. Items that are added in one tick of the event loop are sent as one event.
---@param event string
---@param item any
---@param pack fun(items: any[]): any[] makes the payload
function M.collect(event, item, pack)
  if not batch or batch.event ~= event then
    flush()
    batch = { event = event, items = {}, pack = pack }
    vim.schedule(flush)
  end
  table.insert(batch.items, item)
end

return M
