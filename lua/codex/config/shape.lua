--- Checks without the host whether an option is valid. Only the host says what is wrong with an invalid one,
--- and chooses its fallback.

---@class codex.Shape
---@field type string? as in JSON Schema; absent for anything
---@field any_of codex.Shape[]?
---@field values any[]?
---@field least number? for a string, the least length
---@field most number?
---@field each codex.Shape? of a list's or a map's values
---@field fields table<string, codex.Shape>?
---@field takes_false boolean?

local LUA_TYPES = { integer = "number", array = "table", object = "table" }

---@param value any
---@param shape codex.Shape
---@return boolean
local function fits(value, shape)
  if value == nil or (value == false and shape.takes_false) then
    return true
  elseif shape.any_of then
    return vim.iter(shape.any_of):any(function(each)
      return fits(value, each)
    end)
  elseif not shape.type then
    return true
  elseif type(value) ~= (LUA_TYPES[shape.type] or shape.type) then
    return false
  elseif type(value) == "table" then
    for name, item in pairs(value) do
      local inner = shape.each or (shape.fields or {})[name]
      if
        type(name) ~= (shape.type == "array" and "number" or "string")
        or not inner
        or not fits(item, inner)
      then
        return false
      end
    end
    return shape.type ~= "array" or vim.islist(value)
  end
  local size = type(value) == "string" and #value or tonumber(value) or 0
  return (not shape.values or vim.list_contains(shape.values, value))
    and (shape.type ~= "integer" or size % 1 == 0)
    and size >= (shape.least or -math.huge)
    and size <= (shape.most or math.huge)
end

return fits
