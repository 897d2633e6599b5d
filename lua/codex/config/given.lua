--- The options as the user wrote them. They have a module of their own, so that `setup()` loads nothing more.
local M = {}

---@type table
M.options = {}

---@type fun()[]
local listeners = {}

---@param listener fun() called after each `setup()`
function M.on_change(listener)
  table.insert(listeners, listener)
end

---@param options table
function M.set(options)
  M.options = options
  for _, listener in ipairs(listeners) do
    listener()
  end
end

return M
