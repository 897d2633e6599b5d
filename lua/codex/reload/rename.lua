--- Moves a buffer to the new name of a file that Codex has renamed. Filetype events would start servers
--- and linters, outside Codex's sandbox, for a name that Codex chose. So they wait until the user enters
--- the buffer.
local load = require("codex.reload.load")

local api = vim.api

local group = api.nvim_create_augroup("codex.rename", {})

---@param buf integer
local function set_filetype(buf)
  local filetype = vim.filetype.match({ buf = buf })
  if filetype then
    api.nvim_buf_call(buf, function()
      vim.cmd.setlocal({ args = { "filetype=" .. filetype }, mods = { noautocmd = true } })
    end)
  end
  api.nvim_clear_autocmds({ group = group, buffer = buf })
  api.nvim_create_autocmd({ "BufEnter", "InsertEnter" }, {
    group = group,
    buffer = buf,
    nested = true,
    callback = function()
      api.nvim_clear_autocmds({ group = group, buffer = buf })
      vim.cmd("silent! doautocmd <nomodeline> filetypedetect BufRead")
    end,
  })
end

---@param buf integer
---@param to string
local function move(buf, to)
  local old = api.nvim_buf_get_name(buf)
  api.nvim_buf_set_name(buf, to)
  load.reopen(buf)
  for _, other in ipairs(api.nvim_list_bufs()) do
    if api.nvim_buf_get_name(other) == old and not api.nvim_buf_is_loaded(other) then
      api.nvim_buf_delete(other, {})
    end
  end
  set_filetype(buf)
end

---@param buf integer without unsaved edits
---@param to string
return function(buf, to)
  local filetype = vim.bo[buf].filetype
  -- A language server knows a file by its name, so its clients are detached now and attached again below.
  local clients = package.loaded["vim.lsp"] and vim.lsp.get_clients({ bufnr = buf }) or {}
  for _, client in ipairs(clients) do
    vim.lsp.buf_detach_client(buf, client.id)
  end
  -- The move fails if a buffer with the new name exists, as one left by a quickfix entry or an earlier
  -- rename.
  pcall(move, buf, to)
  for _, client in ipairs(clients) do
    local filetypes = (client.config --[[@as vim.lsp.Config]]).filetypes or { filetype }
    if vim.bo[buf].filetype == filetype or vim.list_contains(filetypes, vim.bo[buf].filetype) then
      vim.lsp.buf_attach_client(buf, client.id)
    end
  end
end
