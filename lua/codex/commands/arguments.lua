--- Command-line completion. Neovim's own file completion would also expand `$`, `#` and backticks.
local candidates = require("codex.prompt.candidates")
local git = require("codex.prompt.git")
local library = require("codex.prompt.library")
local project = require("codex.project")
local tasks = require("codex.tasks")

local M = {}

---@alias codex.Completer fun(lead: string, line: string, position: integer): string[]

local RECENT_COMMITS = "50"

--- The whole argument is one path, but Neovim replaces only the part after its last space.
---@type codex.Completer
function M.file(lead, line, position)
  local typed = line:sub(1, position):match("Codex%a*!?%s+(.*)$") or lead
  return vim.tbl_map(function(path)
    return path:sub(#typed - #lead + 1)
  end, candidates.paths(typed))
end

---@type codex.Completer
function M.directory(lead, line, position)
  return vim.tbl_filter(function(path)
    return vim.endswith(path, "/")
  end, M.file(lead, line, position))
end

M.task = tasks.complete

M.placeholder = candidates.placeholder

---@type codex.Completer
function M.prompt(lead)
  return candidates.starting_with(library.names(), lead)
end

---@type codex.Completer
function M.on_off(lead)
  return candidates.starting_with({ "on", "off" }, lead)
end

---@type codex.Completer
function M.review(lead, line, position)
  local before = line:sub(1, position - #lead):match("Codex%a*!?%s+(.-)%s*$")
  local root = project.root()
  local names = before == "" and "--base\n--commit"
    or before == "--base" and git.run(root, "branch", "--all", "--format=%(refname:short)")
    or before == "--commit" and git.run(root, "log", "--format=%h", "-n", RECENT_COMMITS)
  return candidates.starting_with(vim.split(names or "", "\n", { trimempty = true }), lead)
end

return M
