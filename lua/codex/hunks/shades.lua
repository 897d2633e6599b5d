--- The colours of changed words. No standard group is a stronger DiffAdd or DiffDelete, so they are mixed.
require("codex.editor.highlights")

local STRENGTH = { dark = 0.22, light = 0.14 }

---@param name string
---@return vim.api.keyset.get_hl_info
local function colours(name)
  return vim.api.nvim_get_hl(0, { name = name, link = false })
end

---@param base integer
---@param tint integer
---@return integer
local function mix(base, tint)
  local mixed = 0
  for _, unit in ipairs({ 0x10000, 0x100, 1 }) do
    local from = math.floor(base / unit) % 256
    local to = math.floor(tint / unit) % 256
    mixed = mixed + math.floor(from + (to - from) * STRENGTH[vim.o.background]) * unit
  end
  return mixed
end

---@param name string
---@param line_group string
---@param tint_group string
local function shade(name, line_group, tint_group)
  local line = colours(line_group)
  local tint = colours(tint_group).fg
  local base = not line.reverse and (line.bg or colours("Normal").bg)
  local bg = base and tint and mix(base, tint) or nil
  vim.api.nvim_set_hl(0, name, { bg = bg, underline = not bg, cterm = { underline = true }, default = true })
end

local function define()
  shade("CodexHunkNewWord", "CodexHunkNew", "CodexAdded")
  shade("CodexHunkOldWord", "CodexHunkOld", "CodexRemoved")
end

define()
vim.api.nvim_create_autocmd("ColorScheme", {
  group = vim.api.nvim_create_augroup("codex.hunks.shades", {}),
  callback = define,
})
