-- lazy.nvim runs this file in a coroutine after each install and update.
local root = vim.fs.dirname(debug.getinfo(1, "S").source:sub(2))
local npm = vim.fn.exepath("npm")
if npm == "" then
  error("codex.nvim needs Node 20.19+ and npm. Install them, then run :Lazy build codex.nvim", 0)
end

---@type vim.SystemCompleted?
local result
vim.system({ npm, "run", "setup" }, { cwd = root, text = true }, function(completed)
  result = completed
end)
coroutine.yield("Building the codex.nvim host")
while not result do
  coroutine.yield()
end
if result.code ~= 0 then
  error("`npm run setup` failed in " .. root .. ":\n" .. result.stdout .. result.stderr, 0)
end
