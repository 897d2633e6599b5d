--- `extensions = { "codex" }`
---@return string
local function title()
  if vim.bo.filetype == "codex_input" then
    return "Prompt"
  end
  return (vim.fn.strtrans(require("codex").status().thread_name or "Codex"):gsub("%%", "%%%%"))
end

return {
  filetypes = { "codex_chat", "codex_input" },
  sections = { lualine_a = { "mode" }, lualine_b = { title }, lualine_x = { "codex" } },
  inactive_sections = { lualine_c = { title } },
}
