--- Whether a completion plugin with a menu of its own asks language servers in this buffer.
--- The others use Neovim's menu, of which there is only one.

---@return boolean
local function has_blink()
  local sources = package.loaded["blink.cmp.completion.trigger"] and package.loaded["blink.cmp.sources.lib"]
  if not sources then
    return false
  end
  -- Version 2 has the first, and version 1 the second.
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
    -- An engine whose insides have changed is still there.
    if not ok or is_serving then
      return true
    end
  end
  return false
end
