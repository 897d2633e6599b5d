--- Whether a completion plugin with a menu of its own asks language servers in this buffer. Other plugins
--- use Neovim's own menu, so they cannot open a second one beside it.

---@return boolean
local function has_blink()
  local sources = package.loaded["blink.cmp.completion.trigger"] and package.loaded["blink.cmp.sources.lib"]
  if not sources then
    return false
  end
  -- blink.cmp 2 has `is_enabled`, and version 1 has `config.enabled`.
  local is_enabled = package.loaded["blink.cmp"].is_enabled or package.loaded["blink.cmp.config"].enabled
  return is_enabled() and vim.list_contains(sources.get_enabled_provider_ids("default"), "lsp")
end

---@return boolean
local function has_cmp()
  local config = package.loaded["cmp"] and package.loaded["cmp.config"]
  return config ~= nil and config.enabled() and config.get_source_config("nvim_lsp") ~= nil
end

---@return boolean
return function()
  for _, has_engine in ipairs({ has_blink, has_cmp }) do
    local ok, is_serving = pcall(has_engine)
    -- An error means that the plugin is loaded but its internals have changed, so it counts as serving.
    if not ok or is_serving then
      return true
    end
  end
  return false
end
