--- Command-line completion. Neovim's own file completion would also expand `$`, `#` and backticks.
local M = {}

---@alias codex.Completer fun(lead: string, line: string, position: integer): string[]

local RECENT_COMMITS = "50"

---@param words string[]
---@param lead string
---@return string[]
local function starting_with(words, lead)
  return vim.tbl_filter(function(word)
    return vim.startswith(word, lead)
  end, words)
end

---@param typed string
---@param base string? what a relative path starts from; default: the current directory
---@return string[] paths directories end in a slash
function M.paths(typed, base)
  local folder, start = typed:match("^(.-)([^/]*)$")
  local absolute = vim.fs.normalize(folder, { expand_env = false })
  absolute = vim.fn.isabsolutepath(absolute) == 1 and absolute or vim.fs.joinpath(base or ".", absolute)
  local found = {}
  for name in vim.fs.dir(absolute) do
    if vim.startswith(name, start) and (start ~= "" or not vim.startswith(name, ".")) then
      table.insert(found, folder .. name .. (vim.fn.isdirectory(absolute .. "/" .. name) == 1 and "/" or ""))
    end
  end
  table.sort(found)
  return found
end

--- The whole argument is one path, but Neovim replaces only the part after its last space.
---@type codex.Completer
function M.file(lead, line, position)
  local typed = line:sub(1, position):match("Codex%a*!?%s+(.*)$") or lead
  return vim.tbl_map(function(path)
    return path:sub(#typed - #lead + 1)
  end, M.paths(typed))
end

---@type codex.Completer
function M.directory(lead, line, position)
  return vim.tbl_filter(function(path)
    return vim.endswith(path, "/")
  end, M.file(lead, line, position))
end

---@param lead string
---@return string[]
function M.placeholder(lead)
  local before = lead:match("^(.*){[%w_]*$") or lead:match("^.*%s$") or ""
  local names = vim.fn.sort(vim.tbl_keys(require("codex.prompt.placeholders").all()))
  local words = vim.tbl_map(function(name)
    return before .. "{" .. name .. "}"
  end, names)
  return starting_with(words, lead)
end

---@type codex.Completer
function M.prompt(lead)
  return starting_with(require("codex.prompt.library").names(), lead)
end

---@type codex.Completer
function M.review(lead, line, position)
  local before = line:sub(1, position - #lead):match("Codex%a*!?%s+(.-)%s*$")
  local git, root = require("codex.git"), require("codex.project").root()
  local names = before == "" and "--base\n--commit"
    or before == "--base" and git.run(root, "branch", "--all", "--format=%(refname:short)")
    or before == "--commit" and git.run(root, "log", "--format=%h", "-n", RECENT_COMMITS)
  return starting_with(vim.split(names or "", "\n", { trimempty = true }), lead)
end

return M
