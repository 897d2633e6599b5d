--- Which Node runs the host, and how.
local config = require("codex.config")
local fs = require("codex.base.fs")

local M = {}

-- From rplugin/codex/host.js.
local EXIT_NOT_BUILT = 78
local EXIT_OLD_NODE = 79

M.root = fs.normalize(vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h:h:h:h"))

---@return string[]? the option node.cmd as words, if it is set and valid
local function chosen()
  local cmd = config.given("node", "cmd")
  local words = type(cmd) == "table" and vim.list_slice(cmd) or { cmd }
  for _, word in ipairs(words) do
    if type(word) ~= "string" then
      return nil
    end
  end
  if (words[1] or "") ~= "" then
    words[1] = fs.normalize(words[1])
    return words
  end
end

---@return string? path of the Node that built the host, if it is still there
function M.builder()
  local file = io.open(M.root .. "/dist/local/node")
  local path = file and file:read("*a")
  if file then
    file:close()
  end
  return path and vim.fn.executable(path) == 1 and path or nil
end

--- The Nodes that may run the host, best first: node.cmd if given, else the builder and that on PATH.
---@return string[][]
local function nodes()
  local given = chosen()
  if given then
    return { given }
  end
  local builder = M.builder()
  return builder and { { builder }, { "node" } } or { { "node" } }
end

---@param node string[]
---@param args string[]
---@return string[]
local function command(node, args)
  local words = vim.list_slice(node)
  for line in io.lines(M.root .. "/rplugin/codex/v8-flags") do
    if vim.startswith(line, "--") then
      table.insert(words, vim.trim(line))
    end
  end
  return vim.list_extend(words, args)
end

--- The ways to start the host, best first. A later one is tried if the one before cannot start, as
--- after an upgrade of Node.
---@return string[][]
function M.commands()
  local candidates = nodes()
  local builder = M.builder()
  local snapshot = M.root .. "/dist/local/snapshot"
  local commands = {}
  if vim.deep_equal(candidates[1], { builder }) and vim.uv.fs_stat(snapshot) then
    table.insert(commands, command({ builder }, { "--snapshot-blob", snapshot, "--" }))
  end
  for _, node in ipairs(candidates) do
    if vim.fn.executable(node[1]) == 1 then
      table.insert(commands, command(node, { M.root .. "/rplugin/codex/host.js" }))
    end
  end
  return commands
end

--- The host's environment. A project's NODE_OPTIONS are meant for its own programs. Node is slow to
--- load extra certificates, so their variable travels under another name, which src/main.ts changes back.
---@return table<string, string>
function M.environment()
  local env = vim.fn.environ()
  env.CODEX_NVIM_CA_CERTS = env.NODE_EXTRA_CA_CERTS
  env.NODE_EXTRA_CA_CERTS = nil
  env.NODE_OPTIONS = nil
  return env
end

---@return string
function M.needed()
  local given = chosen()
  return given
      and ('node.cmd is "%s", which is not Node 20.19 or later. Correct or remove it.'):format(given[1])
    or "codex.nvim needs Node 20.19 or later. Put it on PATH, or set node.cmd."
end

---@param code integer
---@return string? why the host cannot run, for an exit that a restart would not cure
function M.explain_exit(code)
  if code == EXIT_NOT_BUILT then
    return "codex.nvim is not built for this version. Run: npm run setup --prefix "
      .. vim.fn.shellescape(M.root)
  end
  return code == EXIT_OLD_NODE and M.needed() or nil
end

---@param code integer
---@return boolean whether another Node might start, after one exited at its start with `code`
function M.is_to_blame(code)
  return code ~= EXIT_NOT_BUILT and code ~= 128 + vim.uv.constants.SIGKILL
end

return M
