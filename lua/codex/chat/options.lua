--- The chat's options, as its window needs them.
local config = require("codex.config")
local defaults = require("codex.generated.defaults")

local FLOAT_SHARE = 0.8

--- The window opens before the host has checked the options, so an option of the wrong type gets its
--- default here.
---@return table
return function()
  local given = config.get().chat
  local usable = vim.deepcopy(defaults.chat)
  for name, value in pairs(type(given) == "table" and given or {}) do
    if type(value) == type(defaults.chat[name]) or name == "border" or (name == "keymaps" and not value) then
      usable[name] = value
    end
  end
  for _, side in ipairs(usable.position == "float" and { "width", "height" } or {}) do
    usable[side] = config.given("chat", side) and usable[side] or FLOAT_SHARE
  end
  return usable
end
