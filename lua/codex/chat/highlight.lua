--- Highlights only the lines in view. A highlighter on the whole buffer would parse more with each
--- update, and one unclosed fence would colour every later message.
require("codex.highlights")

local M = {}

local namespace = vim.api.nvim_create_namespace("codex.chat")
local MARGIN_LINES, MOST_COLUMNS = 10, 3000

---@param buf integer
---@param row integer
---@param column integer
---@param options vim.api.keyset.set_extmark
local function mark(buf, row, column, options)
  options.strict = false
  vim.api.nvim_buf_set_extmark(buf, namespace, row, column, options)
end

local CODE_BLOCK = "(fenced_code_block (info_string (language) @language) (code_fence_content) @code)"

--- Colours the code blocks that Tree-sitter has left plain.
---@param buf integer
---@param parser vim.treesitter.LanguageTree of `source`
---@param source string
---@param offset integer the buffer's row for the first line of `source`
local function unparsed_code(buf, parser, source, offset)
  local query = vim.treesitter.query.parse("markdown", CODE_BLOCK)
  for _, match in query:iter_matches(parser:trees()[1]:root(), source) do
    local language, code = vim.treesitter.get_node_text(match[1][1], source), match[2][1]
    if not parser:children()[vim.treesitter.language.get_lang(language:lower())] then
      local top, _, bottom = code:range()
      local lines = vim.api.nvim_buf_get_lines(buf, top + offset, bottom + offset, false)
      for _, span in ipairs(require("codex.chat.syntax").spans(language, lines)) do
        local options = { end_col = span.end_column, hl_group = span.group, priority = 100 }
        mark(buf, top + offset + span.row, span.column, options)
      end
    end
  end
end

---@param buf integer
---@param first integer one-based
---@param last integer
---@param fence string the opening fence of the code block that `first` is in, if any
local function markdown(buf, first, last, fence)
  local lines = vim.tbl_map(function(line)
    return #line > MOST_COLUMNS and "" or line
  end, vim.api.nvim_buf_get_lines(buf, first - 1, last, false))
  local offset = first - (fence == "" and 1 or 2)
  local source = (fence == "" and "" or fence .. "\n") .. table.concat(lines, "\n") .. "\n"
  local parser = vim.treesitter.get_string_parser(source, "markdown")
  parser:parse(true)
  parser:for_each_tree(function(tree, language)
    local lang = language:lang()
    local query = vim.treesitter.query.get(lang, "highlights")
    for id, node in query and query:iter_captures(tree:root(), source) or function() end do
      local name, row, column, end_row, end_column = query.captures[id], node:range()
      local is_colour = not (name:match("^_") or name:match("spell$") or name == "conceal")
      if is_colour and end_row + offset >= first - 1 then
        mark(buf, math.max(row + offset, first - 1), row + offset < first - 1 and 0 or column, {
          end_row = end_row + offset,
          end_col = end_column,
          hl_group = "@" .. name .. "." .. lang,
          priority = lang == "markdown" and 90 or 100,
        })
      end
    end
  end)
  unparsed_code(buf, parser, source, offset)
  parser:destroy()
end

---@param buf integer
---@param styles string[]
local function paint_window(buf, styles)
  local line = math.max(1, vim.fn.line("w0") - MARGIN_LINES)
  local bottom = math.min(#styles, vim.fn.line("w$") + MARGIN_LINES)
  while line <= bottom do
    local style, last = styles[line], line
    if vim.fn.foldclosedend(line) > 0 then
      last = vim.fn.foldclosedend(line)
    elseif style:sub(1, 2) == "md" then
      while last < bottom and styles[last + 1]:sub(1, 2) == "md" and vim.fn.foldclosed(last + 1) < 0 do
        last = last + 1
      end
      -- A broken parser or query of the user's costs the colours, not the chat.
      pcall(markdown, buf, line, last, style:sub(3))
    elseif style ~= "" then
      mark(buf, line - 1, 0, { end_row = line, hl_group = style })
    end
    line = last + 1
  end
end

---@type table<integer, fun(): string[]>
local styles_of = {}
--- By window: what was in view when it was last painted.
---@type table<integer, string>
local painted = {}

---@param buf integer
local function paint(buf)
  if not styles_of[buf] then
    return
  end
  vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    vim.api.nvim_win_call(win, function()
      paint_window(buf, styles_of[buf]())
    end)
  end
end

---@param buf integer
function M.refresh(buf)
  paint(buf)
  -- The next redraw shows just what was painted, and need not paint again.
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    painted[win] = vim.fn.line("w0", win) .. ":" .. vim.fn.line("w$", win)
  end
end

-- No autocmd tells of an opened fold, but a redraw does.
vim.api.nvim_set_decoration_provider(namespace, {
  on_win = function(_, win, buf)
    local view = styles_of[buf] and vim.fn.line("w0", win) .. ":" .. vim.fn.line("w$", win)
    if view and painted[win] ~= view then
      painted[win] = view
      vim.schedule(function()
        paint(buf)
      end)
    end
    return false
  end,
})

---@param buf integer
---@param styles (fun(): string[])? nil ends the highlighting
function M.attach(buf, styles)
  styles_of[buf], painted = styles, {}
end

return M
