--- Where the `terminal` options put the window.
---@param options table
---@return codex.Placement
return function(options)
  if options.window == "vsplit" then
    return { position = options.vsplit.side, width = { fraction = options.vsplit.size_pct / 100 } }
  elseif options.window == "hsplit" then
    return { position = options.hsplit.side, height = { fraction = options.hsplit.size_pct / 100 } }
  end
  local float = options.float
  return {
    position = "float",
    width = { fraction = float.width_pct / 100 },
    height = { fraction = float.height_pct / 100 },
    border = float.border,
    title = float.title,
    title_pos = float.title_pos,
  }
end
