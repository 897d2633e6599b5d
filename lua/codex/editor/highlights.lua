--- Every highlight group, each a default link that a colour scheme or the user may override.
local LINKS = {
  CodexTitle = "Title",
  CodexKey = "Special",
  CodexMuted = "Comment",
  CodexUser = "Function",
  CodexCommand = "Statement",
  CodexTool = "Type",
  CodexCode = "CursorLine",
  CodexLink = "Underlined",
  CodexBorder = "NonText",
  CodexAnswer = "@markup.heading.1.markdown",
  CodexWarning = "DiagnosticWarn",
  CodexRequest = "DiagnosticVirtualTextWarn",
  CodexError = "DiagnosticError",
  CodexAdded = "Added",
  CodexRemoved = "Removed",
  CodexChanged = "Changed",
  CodexHunkNew = "DiffAdd",
  CodexHunkOld = "DiffDelete",
  CodexEditing = "DiagnosticVirtualTextHint",
  CodexEditingSign = "DiagnosticSignHint",
  CodexTaskConflict = "DiagnosticVirtualTextWarn",
  CodexTaskSign = "DiagnosticSignWarn",
  CodexComment = "DiagnosticVirtualTextInfo",
  CodexCommentSign = "DiagnosticSignInfo",
}

local function define()
  for name, link in pairs(LINKS) do
    vim.api.nvim_set_hl(0, name, { link = link, default = true })
  end
end

define()
vim.api.nvim_create_autocmd("ColorScheme", {
  group = vim.api.nvim_create_augroup("codex.highlights", {}),
  callback = define,
})

return LINKS
