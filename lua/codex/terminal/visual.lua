--- Ctrl-G makes Codex run $VISUAL on its draft: the only way to read a draft whole.
--- Our $VISUAL (visual_client.lua) offers the file to this Neovim.
local M = {}

---@param word string
---@return string
local function quote(word)
  return '"' .. word:gsub('[\\"$`]', "\\%0") .. '"'
end

---@param buf integer
---@param env table<string, string> the user's `launch.env`
---@return table<string, string>
function M.env(buf, env)
  local client = require("codex.host").root .. "/lua/codex/terminal/visual_client.lua"
  return {
    VISUAL = ("%s --clean -l %s"):format(quote(vim.v.progpath), quote(client)),
    CODEX_NVIM_VISUAL = env.VISUAL or vim.env.CODEX_NVIM_VISUAL or vim.env.VISUAL or "",
    CODEX_NVIM_SERVER = vim.v.servername ~= "" and vim.v.servername or vim.fn.serverstart(),
    CODEX_NVIM_TERMINAL = tostring(buf),
  }
end

---@param root string
---@return codex.Request? request that pressed Ctrl-G and waits for the draft
local function waiting_request(root)
  for _, entry in ipairs(require("codex.outbox").list()) do
    local request = entry.request
    if request.context.root == root and request.progress and request.progress.step == "capture" then
      return not request.progress.captured and request or nil
    end
  end
end

---@param buf integer
---@param path string
---@param channel integer the client's, which waits until it is told to quit
---@return "done"|"editing"|"declined"
function M.offer(buf, path, channel)
  local terminal = require("codex.terminal.jobs").get(buf)
  local request = terminal and waiting_request(terminal.root)
  if not terminal or not (request or require("codex.config").get().terminal.edit_in_neovim) then
    return "declined"
  end
  local file = assert(io.open(path, "rb"))
  local draft = file:read("*a")
  file:close()
  if not request then
    require("codex.terminal.editing")(terminal, path, draft, function()
      pcall(vim.rpcnotify, channel, "nvim_command", "qall!")
    end)
    return "editing"
  end
  -- An image is attached to its label, and cannot be put back from text.
  local taken = request.progress.take and not draft:find("%[Image #%d+%]")
  if taken then
    request.draft = draft
    assert(io.open(path, "wb")):close()
  end
  request.progress.captured = { text = draft, taken = taken == true }
  require("codex.host").notify("draft", { id = request.id, captured = request.progress.captured })
  return "done"
end

return M
