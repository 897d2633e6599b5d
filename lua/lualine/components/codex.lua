--- `sections = { lualine_x = { "codex" } }`
local component = require("lualine.component"):extend()

---@return string
function component.update_status()
  return require("codex").statusline()
end

return component
