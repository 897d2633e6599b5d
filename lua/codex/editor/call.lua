--- Every call from the host into Lua goes through this function.
---@param module string below `codex.`
---@param name string
---@param args any[]
---@return any
return function(module, name, args)
  return (require("codex." .. module)[name](unpack(args)))
end
