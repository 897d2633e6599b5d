--- Remembers across Neovims which tips and standing warnings the user has had. Each is an empty file.
local FOLDER = vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-notices")
local FORMAT = 1
local PRIVATE_FILE = tonumber("600", 8)

--- Stands in for the files where they cannot be written.
---@type table<string, true>
local seen = {}

--- Whether no Neovim has asked about `subject` before.
---@param subject string
---@return boolean
return function(subject)
  if seen[subject] then
    return false
  end
  seen[subject] = true
  pcall(vim.fn.mkdir, FOLDER, "p", "0700")
  local path = ("%s/%d-%s"):format(FOLDER, FORMAT, vim.fn.sha256(subject))
  local file, _, code = vim.uv.fs_open(path, "wx", PRIVATE_FILE)
  if file then
    vim.uv.fs_close(file)
  end
  return code ~= "EEXIST"
end
