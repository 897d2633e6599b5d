--- What Neovim knows of each project without asking the host.
local M = {}

---@return string[] projects that have a running terminal
function M.roots()
  return vim.tbl_map(function(terminal)
    return terminal.root
  end, require("codex.terminal.jobs").running())
end

return M
