--- Registers the host's commands. plugin/codex.lua has usually defined them at load, and the user may
--- have replaced or deleted some since.
local M = {}

---@param definition codex.CommandDefinition
---@param existing table the command of that name, from nvim_get_commands()
---@return boolean
local function is_unchanged(definition, existing)
  local attributes = definition.attributes
  return existing.definition == definition.replacement
    and existing.bang == (attributes.bang == true)
    and existing.bar == (attributes.bar == true)
    and existing.nargs == (attributes.nargs or "0")
    and existing.range == (attributes.range and ".")
    and (existing.complete and ("%s,%s"):format(existing.complete, existing.complete_arg))
      == attributes.complete
end

--- Leaves alone each command that the user has replaced or deleted.
---@param definitions codex.CommandDefinition[]
function M.register(definitions)
  local commands = vim.api.nvim_get_commands({})
  for _, definition in ipairs(definitions) do
    local existing = commands[definition.name]
    local is_deleted = not existing and vim.g.loaded_codex
    local is_replaced = existing and not is_unchanged(definition, existing)
    if not is_deleted and not is_replaced then
      vim.api.nvim_create_user_command(definition.name, definition.replacement, definition.attributes)
    end
  end
end

return M
