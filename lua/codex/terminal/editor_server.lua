--- The address at which Codex's external editor reaches this Neovim. Neovim's own socket will not always do:
--- Neovim cuts a long path short, so that two instances can share one, and it takes a path with a colon for a
--- TCP address.
local MAX_PATH_BYTES = 103

---@type string?
local own

---@param path string?
---@return boolean
local function is_usable(path)
  return path ~= nil and path:sub(1, 1) == "/" and #path <= MAX_PATH_BYTES and vim.uv.fs_stat(path) ~= nil
end

---@return string?
local function start()
  local folder = vim.uv.fs_mkdtemp("/tmp/codex-nvim-XXXXXX")
  if not folder then
    return nil
  end
  vim.api.nvim_create_autocmd("VimLeavePre", {
    callback = function()
      vim.fn.delete(folder, "rf")
    end,
  })
  local ok, address = pcall(vim.fn.serverstart, folder .. "/editor.sock")
  return ok and address or nil
end

---@return string address, or "" if there is none, which leaves the draft to the user's own editor
return function()
  local name = vim.v.servername
  if is_usable(name) or name:match("^[%w.]+:%d+$") then
    return name
  end
  own = is_usable(own) and own or start()
  return own or ""
end
