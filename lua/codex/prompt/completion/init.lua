--- Completion in a prompt buffer. One language server feeds the user's engine, or Neovim's menu.
local client = require("codex.prompt.completion.client")
local menu = require("codex.prompt.completion.menu")

local M = {}

---@param buf integer named, and with `b:codex_root`
---@param triggers string those of `@$/{` that mean something there
function M.attach(buf, triggers)
  vim.b[buf].codex_triggers = triggers
  menu.attach(buf)
  -- This detaches before vim.lsp's own handler does, which would fire LspDetach. BufUnload would be too
  -- late.
  vim.api.nvim_buf_attach(buf, false, {
    on_detach = function()
      client.detach(buf)
    end,
  })
  client.attach_soon(buf)
  -- Attaches at once if a key comes before `attach_soon` is done, or after the user has stopped all
  -- language servers.
  vim.api.nvim_create_autocmd("InsertCharPre", {
    buffer = buf,
    callback = function()
      client.attach(buf)
    end,
  })
end

return M
