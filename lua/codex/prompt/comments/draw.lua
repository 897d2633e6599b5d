--- Shows remarks: a sign beside their lines, and their text below.
require("codex.editor.highlights")

local M = {}

local api = vim.api
local namespace = api.nvim_create_namespace("codex.comments")
local BAR = "┃"
local MIN_WIDTH = 10
local MAX_WIDTH = 100
-- Below diagnostics and git's signs.
local SIGN_PRIORITY = 5
-- Snacks' status column shows a sign only on its first line, so up to this many lines each get their own
-- sign.
local MAX_SIGNS = 100

--- Breaks at spaces, and inside a word that is wider than a row.
---@param text string
---@param width integer
---@return string[]
local function wrap(text, width)
  local rows = {}
  for line in vim.gsplit(text, "\r?\n") do
    local row = ""
    local used = 0
    for gap, word in line:gsub("%c", " "):gmatch("( *)([^ ]+)") do
      local pieces = api.nvim_strwidth(word) > width and vim.fn.split(word, [[\zs]]) or { word }
      for _, piece in ipairs(pieces) do
        local cells = api.nvim_strwidth(piece)
        if used + #gap + cells > width then
          if row ~= "" then
            table.insert(rows, row)
          end
          row = ""
          used = 0
          gap = ""
        end
        row = row .. gap .. piece
        used = used + #gap + cells
        gap = ""
      end
    end
    rows[#rows + 1] = row
  end
  return rows
end

--- Virtual lines are the same in every window, so they are wrapped for the narrowest window.
---@param buf integer
---@return integer
local function text_width(buf)
  local width = MAX_WIDTH
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    local info = vim.fn.getwininfo(win)[1]
    -- The bar takes two cells, and the remark's sign may be about to open a column of two more.
    width = math.min(width, info.width - info.textoff - 4)
  end
  return math.max(width, MIN_WIDTH)
end

---@param buf integer
---@param remarks codex.Remark[]
function M.show(buf, remarks)
  api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  local width = text_width(buf)
  for _, remark in ipairs(remarks) do
    if remark.text ~= "" then
      local rows = vim.tbl_map(function(row)
        return { { BAR .. " ", "CodexCommentSign" }, { row, "CodexComment" } }
      end, wrap(remark.text .. (remark.is_gone and " (its lines were deleted)" or ""), width))
      api.nvim_buf_set_extmark(buf, namespace, remark.last - 1, 0, { virt_lines = rows })
      for first = remark.first, math.min(remark.last, remark.first + MAX_SIGNS) do
        api.nvim_buf_set_extmark(buf, namespace, first - 1, 0, {
          end_row = first == remark.first + MAX_SIGNS and remark.last - 1 or nil,
          sign_text = BAR,
          sign_hl_group = "CodexCommentSign",
          priority = SIGN_PRIORITY,
        })
      end
    end
  end
end

return M
