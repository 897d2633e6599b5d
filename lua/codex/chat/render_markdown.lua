--- Has render-markdown.nvim draw the messages, and nothing else in the transcript.
local config = require("codex.config")
local log = require("codex.editor.log")

local M = {}

--- A message is parsed from its start. A long one is parsed from this many lines above the view, or
--- further up if that is inside a code block.
local REACH = 100
--- The plugin must draw in any mode and at once, because the transcript changes while the user types in
--- another window.
local SETTINGS = { render_modes = true, debounce = 0, anti_conceal = { enabled = false } }

---@param buf integer
---@return boolean whether render-markdown.nvim will draw this buffer
function M.attach(buf)
  local chat = config.get().chat
  if type(chat) ~= "table" or chat.markdown ~= "render-markdown" then
    return false
  elseif not pcall(require, "render-markdown") then
    log.notify("warn", 'render-markdown.nvim is not installed. Install it, or set chat.markdown = "builtin".')
    return false
  elseif not vim.treesitter.language.add("markdown") then
    log.notify("warn", 'Neovim has no markdown parser. Install it, or set chat.markdown = "builtin".')
    return false
  end
  vim.treesitter.language.register("markdown", { "codex_chat", "codex_agent" })
  vim.treesitter.get_parser(buf, "markdown"):set_included_regions({})
  -- Scheduled, because the filetype is set next, and that would start Vim's syntax as well.
  vim.schedule(function()
    pcall(vim.treesitter.start, buf, "markdown")
  end)
  return true
end

---@param buf integer
---@param note codex.Notes
---@param stretches integer[][] the first and last line of each piece of Markdown in view
function M.draw(buf, note, stretches)
  local regions = {}
  for index, stretch in ipairs(stretches) do
    local first, last = unpack(stretch)
    local limit = index > 1 and stretches[index - 1][2] + 1 or 1
    while first > limit and note.styles[first - 1] == "md" do
      if first <= stretch[1] - REACH and not note.markup[first].code then
        break
      end
      first = first - 1
    end
    local from = vim.api.nvim_buf_get_offset(buf, first - 1)
    local to = vim.api.nvim_buf_get_offset(buf, last)
    table.insert(regions, { { first - 1, 0, from, last, 0, to } })
  end
  local parser = vim.treesitter.get_parser(buf, "markdown")
  parser:set_included_regions(regions)
  parser:invalidate(true)
  package.loaded["render-markdown"].render({ buf = buf, config = SETTINGS })
end

return M
