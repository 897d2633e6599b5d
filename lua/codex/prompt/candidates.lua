--- What can complete a path or a placeholder, on the command line or in a prompt buffer.
local fs = require("codex.base.fs")
local placeholders = require("codex.prompt.placeholders")

local M = {}

---@param words string[]
---@param lead string
---@return string[]
function M.starting_with(words, lead)
  return vim.tbl_filter(function(word)
    return vim.startswith(word, lead)
  end, words)
end

---@param typed string
---@param base string? what a relative path starts from; default: the current directory
---@param limit integer? how many to find at most
---@return string[] paths directories end in a slash
function M.paths(typed, base, limit)
  local folder, start = typed:match("^(.-)([^/]*)$")
  local absolute = fs.normalize(folder)
  absolute = vim.fn.isabsolutepath(absolute) == 1 and absolute or vim.fs.joinpath(base or ".", absolute)
  local found = {}
  for name in vim.fs.dir(absolute) do
    if vim.startswith(name, start) and (start ~= "" or not vim.startswith(name, ".")) then
      table.insert(found, folder .. name .. (vim.fn.isdirectory(absolute .. "/" .. name) == 1 and "/" or ""))
    end
    if #found == limit then
      break
    end
  end
  table.sort(found)
  return found
end

---@param lead string
---@return string[]
function M.placeholder(lead)
  local before = lead:match("^(.*){[%w_]*$") or lead:match("^.*%s$") or ""
  local names = vim.fn.sort(vim.tbl_keys(placeholders.all()))
  local words = vim.tbl_map(function(name)
    return before .. "{" .. name .. "}"
  end, names)
  return M.starting_with(words, lead)
end

return M
