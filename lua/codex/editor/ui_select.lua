--- `vim.ui.select`, for a list of any length.
---@generic T
---@param items T[]
---@param options table
---@param on_choice fun(item: T?, index: integer?)
return function(items, options, on_choice)
  -- snacks.nvim fails on a long list, for which it computes a height that is not an integer. An empty
  -- `config` turns that computation off.
  local is_long = #items > vim.o.lines * 0.8 - 10
  options.snacks = is_long and { layout = { config = function() end } } or nil
  vim.ui.select(items, options, on_choice)
end
