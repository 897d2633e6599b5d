--- The one client of the completion server. It has no root folder, so that no plugin takes that for the
--- project's.
local server = require("codex.prompt.completion.server")

local M = {}

local NAME = "codex.nvim"

--- Runs `work` without LspAttach and LspDetach. Users set those up for code, and their keys would replace
--- the prompt's, such as CTRL-S.
---@param work function
local function unannounced(work)
  local ignored = vim.o.eventignore
  vim.opt.eventignore:append({ "LspAttach", "LspDetach" })
  local ok, err = pcall(work)
  vim.o.eventignore = ignored
  assert(ok, err)
end

---@param buf integer
---@return vim.lsp.Client?
local function attached(buf)
  return vim.iter(vim.lsp.get_clients({ bufnr = buf, name = NAME })):find(function(client)
    return not client:is_stopped()
  end)
end

--- Attaches the client to a buffer, and starts it again if the user has stopped all language servers.
---@param buf integer
---@return vim.lsp.Client?
function M.attach(buf)
  if not attached(buf) then
    unannounced(function()
      vim.lsp.start({ name = NAME, cmd = server, offset_encoding = "utf-8" }, {
        bufnr = buf,
        reuse_client = function(client)
          return client.name == NAME and not client:is_stopped()
        end,
      })
    end)
    -- nvim-cmp looks for servers only as Insert mode starts.
    if vim.fn.mode() == "i" and vim.fn.exists("#cmp_nvim_lsp#InsertEnter") == 1 then
      vim.api.nvim_exec_autocmds("InsertEnter", { group = "cmp_nvim_lsp", modeline = false })
    end
  end
  return attached(buf)
end

--- Attaches in two deferred steps, with keys handled in between: loading vim.lsp and starting its first
--- client take about 10 ms each.
---@param buf integer
function M.attach_soon(buf)
  vim.defer_fn(function()
    local is_attached = attached(buf)
    vim.defer_fn(function()
      if not is_attached and vim.api.nvim_buf_is_loaded(buf) then
        M.attach(buf)
      end
    end, 1)
  end, 1)
end

---@param buf integer
function M.detach(buf)
  local client = attached(buf)
  if client then
    unannounced(function()
      vim.lsp.buf_detach_client(buf, client.id)
    end)
  end
end

return M
