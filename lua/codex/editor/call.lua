--- The host's one door into Lua.
---@param module string below `codex.`
---@param name string
---@param args any[]
---@return any
return function(module, name, args)
  return (require("codex." .. module)[name](unpack(args)))
end
