--- Reads diffs from git. Each call blocks Neovim, so none runs unless the user asks.
local request = require("codex.host.request")
local scratch = require("codex.editor.scratch")

local M = {}

local TIMEOUT_MS = 5000
-- Each untracked file takes a process, so after this many only the names are given.
local MOST_UNTRACKED = 20

---@param root string
---@param ... string
---@return string? output
function M.run(root, ...)
  local ok, process = pcall(vim.system, { "git", "-c", "core.quotePath=false", ... }, { cwd = root })
  local result = ok and process:wait(TIMEOUT_MS)
  -- `diff --no-index` exits with 1 when it has found something.
  return result and (result.code == 0 or (result.code == 1 and result.stdout ~= "")) and result.stdout or nil
end

--- Staged and unstaged changes, and untracked files.
---@param root string
---@return string? diff
---@return string? why_not
function M.diff(root)
  local function diff(...)
    return M.run(root, "diff", "--no-color", "--no-ext-diff", ...)
  end
  local untracked = M.run(root, "ls-files", "--others", "--exclude-standard", "-z")
  if not untracked then
    return nil, root .. " is not in a git repository"
  end
  local sections = { diff("HEAD", "--") or diff("--cached") or "" }
  for index, name in ipairs(vim.split(untracked, "%z", { trimempty = true })) do
    local content = index <= MOST_UNTRACKED and diff("--no-index", "--", "/dev/null", name)
    sections[#sections + 1] = content or ("Untracked: %s\n"):format(name)
  end
  local text = table.concat(sections):gsub("\r\n", "\n"):gsub("\n$", "")
  return text ~= "" and text or nil, "there are no uncommitted changes"
end

--- Shows the diff in a new tab page.
---@param root string
---@return string? err
function M.open_diff(root)
  local text, why_not = M.diff(root)
  if not text then
    return "There is no diff: " .. why_not .. "."
  end
  local buf = scratch.create(vim.split(text, "\n", { plain = true }), "diff")
  vim.b[buf].codex_root = root
  scratch.name(buf, "diff")
  vim.cmd.stopinsert()
  vim.cmd.sbuffer({ buf, mods = { tab = vim.fn.tabpagenr() } })
  -- The space of an empty context line could show as "-".
  vim.wo[0][0].list = false
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buf, desc = "Codex: close the diff" })
end

--- :CodexDiff in the chat.
---@param root string
---@return boolean ok, string? err
function M.show_diff(root)
  local err = M.open_diff(root)
  if err then
    return request.refuse(err)
  end
  return true
end

return M
