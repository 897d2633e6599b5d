--- Remembers a function's latest results, since most of the lines in view were in view a moment ago.
---@generic T
---@param size integer at least this many results are remembered, and at most twice as many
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
        old = new
        new = {}
        count = 0
      end
      new[key] = value
      count = count + 1
    end
    return value
  end
end
