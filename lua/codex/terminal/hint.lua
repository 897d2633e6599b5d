--- Shows a hint about :CodexMenu beside Codex's banner, until the first turn. It is virtual text, so the host
--- does not see it on the screen, and it covers none of Codex's text.
require("codex.editor.highlights")

local namespace = vim.api.nvim_create_namespace("codex.terminal.hint")

---@param terminal codex.Terminal
return function(terminal)
  local buf = terminal.buf
  vim.api.nvim_buf_set_extmark(buf, namespace, 0, 0, {
    virt_text = { { ":CodexMenu lists the commands ", "CodexMuted" } },
    virt_text_pos = "eol_right_align",
    right_gravity = false,
  })
  vim.api.nvim_create_autocmd("User", {
    pattern = { "CodexTurnStart", "CodexSessionClose" },
    callback = function(event)
      local is_over = vim.tbl_get(event, "data", "root") == terminal.root
      if is_over and vim.api.nvim_buf_is_valid(buf) then
        vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
      end
      return is_over
    end,
  })
end
