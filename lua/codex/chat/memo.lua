--- Remembers a function's latest results, since most of what is in view was there a moment ago.
---@generic T
---@param size integer at least this many are kept, and at most twice as many
---@param compute fun(key: string): T
---@return fun(key: string): T
return function(size, compute)
  local new = {}
  local old = {}
  local count = 0
  return function(key)
    local value = new[key]
    if value == nil then
      value = old[key] or compute(key)
      if count >= size then
        new, old, count = {}, new, 0
      end
      new[key] = value
      count = count + 1
    end
    return value
  end
end
