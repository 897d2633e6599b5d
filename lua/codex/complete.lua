--- Command-line completion. Neovim's own file completion would also expand `$`, `#` and backticks.
local M = {}

---@param typed string
---@param keep fun(is_directory: boolean): boolean
---@return string[]
local function entries(typed, keep)
  local folder, start = typed:match("^(.-)([^/]*)$")
  local absolute = vim.fs.normalize(folder == "" and "." or folder, { expand_env = false })
  local found = {}
  for name in vim.fs.dir(absolute) do
    if vim.startswith(name, start) and (start ~= "" or not vim.startswith(name, ".")) then
      local is_directory = vim.fn.isdirectory(absolute .. "/" .. name) == 1
      if keep(is_directory) then
        table.insert(found, folder .. name .. (is_directory and "/" or ""))
      end
    end
  end
  table.sort(found)
  return found
end

--- The whole argument is one path, but Neovim replaces only the part after its last space.
---@param keep fun(is_directory: boolean): boolean
---@return fun(lead: string, line: string, position: integer): string[]
local function completer(keep)
  return function(lead, line, position)
    local typed = line:sub(1, position):match("Codex%a*!?%s+(.*)$") or lead
    return vim.tbl_map(function(path)
      return path:sub(#typed - #lead + 1)
    end, entries(typed, keep))
  end
end

M.file = completer(function()
  return true
end)

M.directory = completer(function(is_directory)
  return is_directory
end)

return M
