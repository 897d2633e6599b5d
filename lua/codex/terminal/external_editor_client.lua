-- Codex's $VISUAL, run with `nvim -l`; see external_editor.lua. Codex's background server passes the variable
-- on to programs such as git, even after Neovim has exited. So any file but Codex's draft is opened in the
-- user's own editor.
local path = arg[#arg] or ""

---@return boolean handled
local function offer()
  local address = vim.env.CODEX_NVIM_SERVER
  local channel =
    vim.fn.sockconnect(address:match("^[%w.]+:%d+$") and "tcp" or "pipe", address, { rpc = true })
  local own_channel = vim.rpcrequest(channel, "nvim_get_api_info")[1]
  local call =
    { "terminal.external_editor", "offer", { tonumber(vim.env.CODEX_NVIM_TERMINAL), path, own_channel } }
  local answer = vim.rpcrequest(channel, "nvim_exec_lua", "return require('codex.editor.call')(...)", call)
  while answer == "editing" and next(vim.api.nvim_get_chan_info(channel)) do
    vim.wait(60000)
  end
  return answer ~= "declined"
end

if vim.fs.basename(path):match("^%.tmp%w+%.md$") then
  local ok, handled = pcall(offer)
  if ok and handled then
    os.exit(0)
  end
end

vim.env.VISUAL = vim.env.CODEX_NVIM_VISUAL
local editor = vim.env.CODEX_NVIM_VISUAL or vim.env.EDITOR or "vi"
local shell = "sh"
local args = { "-c", editor .. ' "$@"', "sh", unpack(arg) }
if vim.fn.has("win32") == 1 then
  shell = "cmd"
  args = { "/c", editor, unpack(arg) }
end
local status
assert(vim.uv.spawn(shell, { args = args, stdio = { 0, 1, 2 } }, function(code)
  status = code
end))
while not status do
  vim.uv.run("once")
end
os.exit(status)
