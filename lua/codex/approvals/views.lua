--- Tells the host when the windows that can show an approval come into view or leave it, so that the host
--- can offer a card in their place.
local channel = require("codex.editor.channel")
local in_cmdwin = require("codex.base.in_cmdwin")

local M = {}

local EVENTS = { "BufWinEnter", "BufWinLeave", "WinClosed", "TabEnter", "CmdwinLeave" }

---@return table what is in view, leaving out other plugins' windows, which come and go all the time
local function in_view()
  local buffers = vim.tbl_filter(function(buf)
    return vim.b[buf].codex_view ~= nil or vim.b[buf].codex_lists_approvals_of ~= nil
  end, vim.fn.tabpagebuflist())
  return { tab = vim.api.nvim_get_current_tabpage(), in_cmdwin = in_cmdwin(), buffers = buffers }
end

---@param is_on boolean
function M.watch(is_on)
  local group = vim.api.nvim_create_augroup("codex.approvals.views", {})
  if not is_on then
    return
  end
  local last = in_view()
  vim.api.nvim_create_autocmd(EVENTS, {
    group = group,
    callback = vim.schedule_wrap(function()
      local now = in_view()
      if not vim.deep_equal(now, last) then
        last = now
        channel.notify("approvals.views_changed", true)
      end
    end),
  })
end

return M
