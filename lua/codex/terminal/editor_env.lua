--- The variables that make Codex's external editor this Neovim; see external_editor.lua.
local editor_server = require("codex.terminal.editor_server")
local node = require("codex.host.node")

---@param word string
---@return string
local function quote(word)
  return '"' .. word:gsub('[\\"$`]', "\\%0") .. '"'
end

---@param buf integer
---@param env table<string, string> the user's `launch.env`
---@return table<string, string>
return function(buf, env)
  local client = node.root .. "/lua/codex/terminal/external_editor_client.lua"
  return {
    VISUAL = ("%s --clean -l %s"):format(quote(vim.v.progpath), quote(client)),
    CODEX_NVIM_VISUAL = env.VISUAL or vim.env.CODEX_NVIM_VISUAL or vim.env.VISUAL or "",
    CODEX_NVIM_SERVER = editor_server(),
    CODEX_NVIM_TERMINAL = tostring(buf),
  }
end
