--- The user's options. The host validates them and hands back the result.
local defaults = require("codex.generated.defaults")
local given = require("codex.config.given")

local M = {}

---@type table?
local resolved

given.on_change(function()
  resolved = nil
  M.problems = nil
end)

M.on_change = given.on_change

---@param value any
---@return any
local function portable(value)
  if type(value) == "function" then
    return { lua_type = "function" }
  elseif type(value) == "userdata" or type(value) == "thread" then
    return { lua_type = type(value) }
  elseif type(value) ~= "table" then
    return value
  end
  local is_list = vim.islist(value)
  local copy = {}
  for key, item in pairs(value) do
    copy[is_list and key or tostring(key)] = portable(item)
  end
  return copy
end

--- The options in a form that msgpack can carry: functions stay here and leave a marker.
---@return table
function M.export()
  return portable(given.options)
end

---@param ... string the path of an option
---@return any value as the user wrote it, functions included
function M.given(...)
  return vim.tbl_get(given.options, ...)
end

--- Puts the user's functions back in the places of their markers.
---@param value any
---@param original any
---@return any
local function with_functions(value, original)
  if type(value) ~= "table" then
    return value
  elseif value.lua_type then
    return original
  end
  for key, item in pairs(value) do
    value[key] = with_functions(item, type(original) == "table" and original[key] or nil)
  end
  return value
end

--- What the host found wrong with the options, or nil before it has looked.
---@type string[]?
M.problems = nil

---@param options table
---@param problems string[]
function M.accept(options, problems)
  resolved = with_functions(options, given.options)
  M.problems = problems
end

--- The options in force. Until the host has checked them, they are the user's options laid over the defaults.
---@return table
function M.get()
  resolved = resolved or vim.tbl_deep_extend("force", defaults, given.options)
  return resolved
end

return M
