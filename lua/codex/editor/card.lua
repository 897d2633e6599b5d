--- A titled text with the keys that act on it.
require("codex.editor.highlights")
local scratch = require("codex.editor.scratch")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.card")

---@class codex.Key
---@field lhs string
---@field label string
---@field run fun()

---@param buf integer
---@param keys codex.Key[]
function M.map(buf, keys)
  for _, key in ipairs(keys) do
    vim.keymap.set("n", key.lhs, key.run, { buffer = buf, nowait = true, desc = "Codex: " .. key.label })
  end
end

--- The keys come before the text, so that a long text cannot push them out of view.
---@param buf integer
---@param card { title: string, lines: string[], keys: { lhs: string, label: string }[], width: integer }
function M.draw(buf, card)
  local rows = { card.title, "" }
  local marks = { { 0, 0, #card.title, "CodexTitle" } }
  for _, key in ipairs(card.keys) do
    local hint = key.lhs .. " " .. key.label
    if rows[#rows] ~= "" and vim.fn.strdisplaywidth(rows[#rows] .. hint) + 3 > card.width then
      rows[#rows + 1] = ""
    end
    local before = rows[#rows] == "" and "" or rows[#rows] .. "   "
    marks[#marks + 1] = { #rows - 1, #before, #before + #key.lhs, "CodexKey" }
    rows[#rows] = before .. hint
  end
  if #card.lines > 0 then
    rows[#rows + 1] = ""
  end
  scratch.write(buf, 0, -1, vim.list_extend(rows, card.lines))
  vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  for _, mark in ipairs(marks) do
    vim.api.nvim_buf_set_extmark(buf, namespace, mark[1], mark[2], { end_col = mark[3], hl_group = mark[4] })
  end
end

return M
