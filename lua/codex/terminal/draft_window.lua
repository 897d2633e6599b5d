--- Edits the draft that Codex handed over with Ctrl-G. However the window closes, the text goes back to
--- Codex.
local completion = require("codex.prompt.completion")
local compose = require("codex.prompt.compose")
local conversations = require("codex.project.conversations")
local draft = require("codex.prompt.draft")
local pasted = require("codex.terminal.pasted")
local window = require("codex.terminal.window")

---@param terminal codex.Terminal
---@param path string Codex's temporary file
---@param text string
---@param release fun() lets Codex read the file
return function(terminal, path, text, release)
  local buf = vim.api.nvim_create_buf(false, true)
  conversations.bind(buf, terminal.conversation)
  draft.name(buf, "draft")
  vim.bo[buf].filetype = "markdown"
  draft.set(buf, text)
  pasted.replaced(terminal.conversation, "")
  completion.attach(buf, "@$")

  vim.api.nvim_create_autocmd({ "BufWinLeave", "BufUnload" }, {
    buffer = buf,
    callback = function()
      if vim.b[buf].codex_returned then
        return
      end
      vim.b[buf].codex_returned = true
      local edited = draft.text(buf)
      local is_wanted = vim.v.exiting == vim.NIL and not terminal.exit_code and vim.uv.fs_stat(path)
      local file = is_wanted and io.open(path, "wb")
      local is_written = file and file:write(edited)
      if file and file:close() and is_written then
        pasted.replaced(terminal.conversation, edited)
      else
        draft.rescue(terminal.root, edited)
      end
      release()
      vim.schedule(function()
        compose.hide(buf)
        pcall(vim.api.nvim_buf_delete, buf, { force = true })
        if file and not terminal.exit_code then
          window.focus(terminal.buf)
        end
      end)
    end,
  })

  compose.open_window(buf, "Codex draft: CTRL-S, Enter or :q hands it back", function()
    compose.hide(buf)
  end)
end
