--- The colours of a piece of Markdown and of the code in it. Runs as a job of `slices`.
local code_colours = require("codex.chat.code_colours")
local slices = require("codex.chat.slices")

local pause = slices.pause

local M = {}

local MOST_COLUMNS = 3000
local CODE_BLOCK = "(fenced_code_block (info_string (language) @language) (code_fence_content) @code)"

---@alias codex.Marker fun(row: integer, column: integer, options: vim.api.keyset.set_extmark)

---@param parser vim.treesitter.LanguageTree of `source`
---@param source string
---@param mark codex.Marker
local function captures(parser, source, mark)
  parser:for_each_tree(function(tree, language)
    pause()
    local lang = language:lang()
    local query = vim.treesitter.query.get(lang, "highlights")
    for id, node in query and query:iter_captures(tree:root(), source) or function() end do
      local name, row, column, end_row, end_column = query.captures[id], node:range()
      if not (name:match("^_") or name:match("spell$") or name == "conceal") then
        mark(row, column, {
          end_row = end_row,
          end_col = end_column,
          hl_group = "@" .. name .. "." .. lang,
          priority = lang == "markdown" and 90 or 100,
        })
      end
    end
  end)
end

--- Colours the code blocks that Tree-sitter has left plain.
---@param parser vim.treesitter.LanguageTree of `source`
---@param source string
---@param lines string[] those of `source`
---@param mark codex.Marker
local function unparsed_code(parser, source, lines, mark)
  local query = vim.treesitter.query.parse("markdown", CODE_BLOCK)
  for _, match in query:iter_matches(parser:trees()[1]:root(), source) do
    local language, code = vim.treesitter.get_node_text(match[1][1], source), match[2][1]
    if not parser:children()[vim.treesitter.language.get_lang(language:lower())] then
      local top, _, bottom = code:range()
      for _, span in ipairs(code_colours.spans(language, vim.list_slice(lines, top + 1, bottom))) do
        local row = top + span.row
        mark(
          row,
          span.column,
          { end_row = row, end_col = span.end_column, hl_group = span.group, priority = 100 }
        )
      end
    end
  end
end

---@param lines string[]
---@param fence string the opening fence of the code block that the first line is in, if any
---@param top integer the row to report for the first line
---@param mark codex.Marker
function M.colour(lines, fence, top, mark)
  local parsed = fence == "" and {} or { fence }
  local offset = top - #parsed
  for _, line in ipairs(lines) do
    table.insert(parsed, #line > MOST_COLUMNS and "" or line)
  end
  ---@type codex.Marker
  local function place(row, column, options)
    row, options.end_row = row + offset, options.end_row + offset
    if options.end_row >= top then
      mark(math.max(row, top), row < top and 0 or column, options)
    end
  end
  pause()
  local source = table.concat(parsed, "\n") .. "\n"
  local parser = vim.treesitter.get_string_parser(source, "markdown")
  parser:parse(true)
  captures(parser, source, place)
  unparsed_code(parser, source, parsed, place)
  parser:destroy()
end

return M
