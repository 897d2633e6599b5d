--- Carries text that never reached Codex over to the next Neovim, in a file that only the user can read.
local M = {}

local FORMAT = 1

---@alias codex.Unsent { root: string, text: string }

---@return string
local function folder()
  return vim.fs.joinpath(vim.fn.stdpath("state") --[[@as string]], "codex-unsent")
end

---@param texts codex.Unsent[]
function M.save(texts)
  if #texts == 0 then
    return
  end
  vim.fn.mkdir(folder(), "p", "0700")
  local path = ("%s/%d-%d"):format(folder(), os.time(), vim.uv.os_getpid())
  local file = assert(vim.uv.fs_open(path, "w", tonumber("600", 8)))
  vim.uv.fs_write(file, vim.json.encode({ format = FORMAT, texts = texts }))
  vim.uv.fs_close(file)
  -- Only now can another Neovim see it.
  vim.uv.fs_rename(path, path .. ".json")
end

---@param path string
---@return codex.Unsent[]?
local function read(path)
  local ok, texts = pcall(function()
    local saved = vim.json.decode(vim.fn.readblob(path))
    assert(saved.format == FORMAT)
    for _, each in ipairs(saved.texts) do
      assert(type(each.root) == "string" and type(each.text) == "string")
    end
    return saved.texts
  end)
  return ok and texts or nil
end

--- Takes over what earlier Neovims left. A file that cannot be read stays where it is.
---@return codex.Unsent[]
function M.recover()
  local texts = {}
  for name in vim.fs.dir(folder()) do
    local path = vim.fs.joinpath(folder(), name)
    local saved = name:match("%.json$") and read(path)
    if saved and vim.uv.fs_unlink(path) then
      vim.list_extend(texts, saved)
    end
  end
  return texts
end

return M
