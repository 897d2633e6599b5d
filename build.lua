-- lazy.nvim runs this file in a coroutine after each install and update.
local root = vim.fs.dirname(debug.getinfo(1, "S").source:sub(2))
-- The Node of the last build, if there was one, since a project may have put an old one on PATH.
local last = io.open(root .. "/dist/local/node")
local path = vim.env.PATH
if last then
  path = vim.fs.dirname(last:read("*a")) .. ":" .. path
  last:close()
end

---@type vim.SystemCompleted?
local result
local options = { cwd = root, text = true, env = { PATH = path, NODE_OPTIONS = "" } }
local is_started = pcall(vim.system, { "npm", "run", "setup" }, options, function(completed)
  result = completed
end)
if not is_started then
  error("codex.nvim needs Node 20.19+ and npm. Install them, then run :Lazy build codex.nvim", 0)
end
coroutine.yield("Building the codex.nvim host")
while not result do
  coroutine.yield()
end
if result.code ~= 0 then
  error("`npm run setup` failed in " .. root .. ":\n" .. result.stdout .. result.stderr, 0)
end
