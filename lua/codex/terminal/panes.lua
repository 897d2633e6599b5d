--- Cuts a screen at the rules that run down it. This is done here because Neovim knows how wide each
--- character was drawn.
local M = {}

local RULE = "│"
-- Stands for a row whose rule is out of place, as when Codex and Neovim disagree on an emoji's width.
local TORN = "…"
local SHARE_OF_ROWS = 0.75

---@param row string
---@return table<integer, integer> # by screen column, the byte at which a rule starts
local function rules_in(row)
  local rules = {}
  local col = 1
  local from = 1
  for at in row:gmatch("()" .. RULE) do
    col = col + vim.api.nvim_strwidth(row:sub(from, at - 1))
    rules[col] = at
    from = at
  end
  return rules
end

--- A table or a box in the transcript has rules too, but they end above the footer.
---@param rules table<integer, integer>[] those of each row
---@return integer[] columns
local function dividers_among(rules)
  local dividers = vim.tbl_filter(function(col)
    local crossed = vim.tbl_filter(function(of_row)
      return of_row[col] ~= nil
    end, rules)
    return #crossed >= #rules * SHARE_OF_ROWS
  end, vim.tbl_keys(rules[#rules]))
  table.sort(dividers)
  return dividers
end

---@param rows string[]
---@return codex.SeenPane[]? # from left to right; nil if the screen is not divided
function M.split(rows)
  if not rows[#rows]:find(RULE, 1, true) then
    return nil
  end
  local rules = vim.tbl_map(rules_in, rows)
  local dividers = dividers_among(rules)
  if #dividers == 0 then
    return nil
  end
  local panes = {}
  for index = 1, #dividers + 1 do
    local left = dividers[index - 1]
    local right = dividers[index]
    local pane = { offset = left or 0, rows = {} }
    for number, row in ipairs(rows) do
      local opening = rules[number][left]
      local closing = rules[number][right]
      if (left and not opening) or (right and not closing) then
        pane.rows[number] = TORN
      else
        pane.rows[number] = row:sub(opening and opening + #RULE or 1, closing and closing - 1 or #row)
      end
    end
    panes[index] = pane
  end
  return panes
end

return M
